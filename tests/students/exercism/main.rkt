#lang racket/base
(require "roman.rkt")
(module+ test
  (require rackunit rackunit/text-ui)
  (define suite
    (test-suite "roman numerals"
      (test-equal? "1994" (roman 1994) "MCMXCIV")
      (test-equal? "3888" (roman 3888) "MMMDCCCLXXXVIII")
      (test-exn "zero" exn:fail? (lambda () (roman 0)))))
  (run-tests suite))
