#lang racket
(provide while swap! define-counter)
(define-syntax-rule (while test body ...) (let loop () (when test body ... (loop))))
(define-syntax-rule (swap! a b) (let ([tmp a]) (set! a b) (set! b tmp)))
(define (bump! b) (set-box! b (add1 (unbox b))) (unbox b))
(define-syntax-rule (define-counter name) (begin (define cell (box 0)) (define (name) (bump! cell))))
