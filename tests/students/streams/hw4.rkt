#lang racket
(provide (all-defined-out))
(define (sequence low high stride) (if (> low high) null (cons low (sequence (+ low stride) high stride))))
(define (list-nth-mod xs n)
  (cond [(< n 0) (error "list-nth-mod: negative number")]
        [(null? xs) (error "list-nth-mod: empty list")]
        [#t (car (list-tail xs (remainder n (length xs))))]))
(define (take-steps s n) (if (= n 0) null (let ([p (s)]) (cons (car p) (take-steps (cdr p) (- n 1))))))
(define fives (letrec ([f (lambda (x) (cons (if (= 0 (remainder x 5)) (- x) x) (lambda () (f (+ x 1)))))]) (lambda () (f 1))))
(define-syntax while-less
  (syntax-rules (do)
    [(while-less e1 do e2) (let ([limit e1]) (letrec ([loop (lambda () (if (< e2 limit) (loop) #t))]) (loop)))]))
