#lang racket/base
(require racket/list racket/string)
(provide roman)
(define digits '((1000 . "M") (900 . "CM") (500 . "D") (400 . "CD") (100 . "C") (90 . "XC") (50 . "L") (40 . "XL") (10 . "X") (9 . "IX") (5 . "V") (4 . "IV") (1 . "I")))
(define (roman n)
  (unless (and (exact-positive-integer? n) (< n 4000)) (raise-argument-error 'roman "1 to 3999" n))
  (for/fold ([n n] [parts '()] #:result (string-append* (reverse parts))) ([d digits])
    (values (remainder n (car d)) (append (make-list (quotient n (car d)) (cdr d)) parts))))
