#lang plai
(define-type Store [mtSto] [aSto (location integer?) (value (or/c number? symbol?)) (rest Store?)])
(define-type Result [v*s (value any/c) (store Store?)])
(define/contract (fetch location store)
  (-> integer? Store? any/c)
  (type-case Store store
    [mtSto () (error 'fetch "no value at ~a" location)]
    [aSto (l v rest) (if (= l location) v (fetch location rest))]))
