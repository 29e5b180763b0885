#lang plai
(require "ast.rkt")
(define (subst e x v)
  (type-case WAE e
    [num (n) e]
    [binop (op l r) (binop op (subst l x v) (subst r x v))]
    [with (y named body) (with y (subst named x v) (if (symbol=? x y) body (subst body x v)))]
    [id (y) (if (symbol=? x y) v e)]))
(define (calc e)
  (type-case WAE e
    [num (n) n]
    [binop (op l r) (op (calc l) (calc r))]
    [with (x named body) (calc (subst body x (num (calc named))))]
    [id (x) (error 'calc "free identifier")]))
(test (calc (parse '{with {x {+ 5 5}} {* x x}})) 100)
(test (parse '{+ 1 x}) (binop + (num 1) (id 'x)))
(test/exn (calc (parse 'x)) "free")
(test/exn (parse '{/ 1 2}) "unknown")
