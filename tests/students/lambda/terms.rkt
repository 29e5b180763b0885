#lang eopl
(provide lc-exp lc-exp? var-exp lambda-exp app-exp parse unparse)
(define-datatype lc-exp lc-exp?
  [var-exp (var symbol?)] [lambda-exp (vars (list-of symbol?)) (body lc-exp?)] [app-exp (rator lc-exp?) (rands (list-of lc-exp?))])
(define (parse d)
  (cond [(symbol? d) (var-exp d)]
        [(and (pair? d) (eqv? (car d) 'lambda)) (lambda-exp (cadr d) (parse (caddr d)))]
        [(pair? d) (app-exp (parse (car d)) (map parse (cdr d)))]
        [else (eopl:error 'parse "Invalid concrete syntax ~s" d)]))
(define (unparse e)
  (cases lc-exp e
    [var-exp (var) var]
    [lambda-exp (vars body) (list 'lambda vars (unparse body))]
    [app-exp (rator rands) (map unparse (cons rator rands))]))
