#lang racket/base
(require racket/string)
(provide showing)
; Shows each value, or its error up to the lines that name files.
(define (show thunk)
  (with-handlers ([exn:fail:contract?
                   (λ (e) (displayln (car (string-split (exn-message e) "\n  contract from:"))))])
    (println (call-with-values thunk list))))
(define-syntax-rule (showing e ...) (for-each show (list (λ () e) ...)))
