#lang racket
(require "utilities.rkt")
(provide (all-from-out "utilities.rkt") passes)
(define counter 0)
(define (fresh x) (set! counter (add1 counter)) (string->symbol (format "~a.~a" x counter)))
(define ((uniquify env) e)
  (match e
    [(Var x) (Var (hash-ref env x))]
    [(Let x rhs body) (define y (fresh x)) (Let y ((uniquify env) rhs) ((uniquify (hash-set env x y)) body))]
    [(Prim op args) (Prim op (map (uniquify env) args))]
    [_ e]))
(define (fold e)
  (match e
    [(Prim op (list (app fold args) ...)) (if (andmap Int? args) (Int ((interp (hash)) (Prim op args))) (Prim op args))]
    [(Let x rhs body) (Let x (fold rhs) (fold body))]
    [_ e]))
(define passes `(("uniquify" ,(uniquify (hash))) ("fold" ,fold)))
