#lang racket
(require "grid.rkt")
(define (step live)
  (for*/set ([p live] [q (neighbours p)]
             #:when (let ([n (count (curry set-member? live) (neighbours q))])
                      (or (= n 3) (and (= n 2) (set-member? live q)))))
    q))
(module+ test
  (require rackunit)
  (define blinker (read-grid '("..." "###" "...")))
  (check-not-equal? (step blinker) blinker)
  (check-equal? (step (step blinker)) blinker))
(module+ main (set-count (for/fold ([g (read-grid '(".##" "##." ".#."))]) ([_ 10]) (step g))))
