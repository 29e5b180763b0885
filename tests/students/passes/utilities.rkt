#lang racket
(provide (struct-out Int) (struct-out Var) (struct-out Prim) (struct-out Let) interp)
(struct Int (value) #:transparent)
(struct Var (name) #:transparent)
(struct Prim (op args) #:transparent)
(struct Let (name rhs body) #:transparent)
(define ((interp env) e)
  (match e
    [(Int n) n] [(Var x) (hash-ref env x)]
    [(Prim op args) (apply (if (eq? op '+) + -) (map (interp env) args))]
    [(Let x rhs body) ((interp (hash-set env x ((interp env) rhs))) body)]))
