#lang racket
(provide show)

;; Prints the results of each expression, or the first line of its error.
(define-syntax-rule (show expression ...)
  (begin (report (lambda () expression)) ...))

(define (report compute)
  (with-handlers ([exn:fail? (lambda (e) (displayln (car (string-split (exn-message e) "\n"))))])
    (call-with-values compute (case-lambda [(one) (println one)] [several (println several)]))))
