#lang eopl
(require "lang.rkt")
(provide (all-defined-out))
(define-datatype expval expval? (num-val (value number?)) (bool-val (boolean boolean?)) (proc-val (proc proc?)))
(define-datatype proc proc? (procedure (bvar symbol?) (body expression?) (env environment?)))
(define-datatype environment environment?
  (empty-env)
  (extend-env (bvar symbol?) (bval expval?) (saved-env environment?))
  (extend-env-rec (id symbol?) (bvar symbol?) (body expression?) (saved-env environment?)))
(define expval->num (lambda (v) (cases expval v (num-val (num) num) (else (eopl:error 'expval-extractors "Looking for a ~s, found ~s" 'num v)))))
(define apply-env
  (lambda (env search)
    (cases environment env
      (empty-env () (eopl:error 'apply-env "No binding for ~s" search))
      (extend-env (var val saved) (if (eqv? search var) val (apply-env saved search)))
      (extend-env-rec (name var body saved) (if (eqv? search name) (proc-val (procedure var body env)) (apply-env saved search))))))
