#lang racket
(provide (struct-out leaf) (struct-out node) weight build)
(struct leaf (symbol weight) #:transparent)
(struct node (left right weight) #:transparent)
(define/match (weight t) [((leaf _ w)) w] [((node _ _ w)) w])
(define (build trees)
  (match (sort trees < #:key weight)
    [(list only) only]
    [(list* a b rest) (build (cons (node a b (+ (weight a) (weight b))) rest))]))
