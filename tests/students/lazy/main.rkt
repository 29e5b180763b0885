#lang racket
(require (rename-in "promises.rkt" [my-delay delay] [my-force force]))
(define (integers n) (cons n (delay (begin (printf "[~a]" n) (integers (add1 n))))))
(define (nth s n) (if (zero? n) (car s) (nth (force (cdr s)) (sub1 n))))
(define naturals (integers 0))
(list (nth naturals 3) (nth naturals 5))
(module+ test
  (require rackunit)
  (check-equal? (with-output-to-string (thunk (nth naturals 6))) "[5]"))
