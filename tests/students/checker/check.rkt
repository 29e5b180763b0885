#lang plai
(define-type Type [numT] [boolT] [arrowT (from Type?) (to Type?)])
(define (typeof e env)
  (match e
    [(? number?) (numT)]
    [(? boolean?) (boolT)]
    [(? symbol?) (hash-ref env e (λ () (error 'typeof "no type for ~a" e)))]
    [`(fun (,x ,t) ,body) (arrowT t (typeof body (hash-set env x t)))]
    [`(,f ,a) (type-case Type (typeof f env)
                [arrowT (from to) (if (equal? from (typeof a env)) to (error 'typeof "type mismatch"))]
                [else (error 'typeof "not a function")])]))
