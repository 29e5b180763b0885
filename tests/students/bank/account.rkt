#lang racket
(provide (contract-out [struct account ([owner string?] [balance (>=/c 0)])]
                       [withdraw (->* (account? positive?) (#:fee (between/c 0 5)) account?)]))
(struct account (owner balance) #:transparent)
(define (withdraw a amount #:fee [fee 0]) (struct-copy account a [balance (- (account-balance a) amount fee)]))
