#lang racket/base
(provide count next! counted (rename-out [reset! start-again!]))
(displayln "counter runs")
'printed-by-counter
(define count 0)
(define (next!) (set! count (+ count 1)) count)
(define (reset!) (set! count 0))
(define (note label value) (list label (next!) value))
(define-syntax-rule (counted e) (let ([value e]) (note 'e value)))
(module+ main (displayln "only the first file's main runs"))
(module+ extra
  (provide doubled twice)
  (displayln "extra runs")
  (define (doubled) (* 2 count))
  (define-syntax-rule (twice e) (list e e (doubled))))
