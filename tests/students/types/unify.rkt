#lang racket
(provide unify walk* (struct-out exn:clash))
(struct exn:clash exn:fail (left right))
(define (walk t s) (cond [(and (symbol? t) (assq t s)) => (λ (p) (walk (cdr p) s))] [else t]))
(define (walk* t s) (let ([t (walk t s)]) (if (list? t) (map (curryr walk* s) t) t)))
(define (unify a b [s '()])
  (match* ((walk a s) (walk b s))
    [(x x) s]
    [((? symbol? x) t) (cons (cons x t) s)]
    [(t (? symbol? x)) (cons (cons x t) s)]
    [((cons a as) (cons b bs)) (unify as bs (unify a b s))]
    [(a b) (raise (exn:clash (format "cannot unify ~a with ~a" a b) (current-continuation-marks) a b))]))
