#lang racket
(require "account.rkt")
(define ann (account "Ann" 100))
(withdraw ann 30 #:fee 2)
(module+ test
  (require rackunit)
  (test-case "refusals"
    (for ([bad (list (λ () (withdraw ann -1)) (λ () (withdraw ann 1 #:fee 9)) (λ () (account 'x 1))
                     (λ () (account-balance (withdraw ann 200))))])
      (check-exn exn:fail:contract:blame? bad))))
