#lang racket
(provide (except-out (all-defined-out) cell))
(struct cell (done? value) #:mutable)
(define-syntax-rule (my-delay e) (cell #f (λ () e)))
(define (my-force c)
  (unless (cell-done? c) (set-cell-value! c ((cell-value c))) (set-cell-done?! c #t))
  (cell-value c))
