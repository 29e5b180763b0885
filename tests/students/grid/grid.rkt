#lang racket
(provide read-grid neighbours)
(define (read-grid lines)
  (for*/set ([(line y) (in-indexed lines)] [(c x) (in-indexed line)] #:when (char=? c #\#)) (cons x y)))
(define (neighbours p)
  (for*/list ([dx '(-1 0 1)] [dy '(-1 0 1)] #:unless (= 0 dx dy)) (cons (+ (car p) dx) (+ (cdr p) dy))))
