#lang racket
(provide (contract-out [empty-stack stack?] [push (-> any/c stack? stack?)]
                       [pop (-> non-empty-stack? (values any/c stack?))])
         stack? stack-empty?)
(struct stack (items) #:transparent)
(define empty-stack (stack '()))
(define (stack-empty? s) (null? (stack-items s)))
(define (non-empty-stack? s) (and (stack? s) (not (stack-empty? s))))
(define (push x s) (stack (cons x (stack-items s))))
(define (pop s) (values (first (stack-items s)) (stack (rest (stack-items s)))))
