;; What Chez Scheme and Guile lack of Aloe's core names. The small ones are macros, so that both
;; compilers see the primitive underneath.
(define-syntax true (identifier-syntax #t))
(define-syntax false (identifier-syntax #f))
(define-syntax empty (identifier-syntax '()))
(define-syntax null (identifier-syntax '()))
(define-syntax empty? (identifier-syntax null?))
(define-syntax first (identifier-syntax car))
(define-syntax second (identifier-syntax cadr))
(define-syntax third (identifier-syntax caddr))
(define-syntax rest (identifier-syntax cdr))
(define-syntax add1 (identifier-syntax (lambda (n) (+ n 1))))
(define-syntax sub1 (identifier-syntax (lambda (n) (- n 1))))
(define-syntax arithmetic-shift (identifier-syntax ash))
(define-syntax bitwise-and (identifier-syntax logand))
(define-syntax bitwise-ior (identifier-syntax logior))
(define-syntax bitwise-xor (identifier-syntax logxor))
(define-syntax bitwise-not (identifier-syntax lognot))

;; The folds take one list.
(define (foldl combine result items)
  (if (null? items)
      result
      (foldl combine (combine (car items) result) (cdr items))))

(define (foldr combine result items)
  (if (null? items)
      result
      (combine (car items) (foldr combine result (cdr items)))))

(define (filter keep? items)
  (cond ((null? items) '())
        ((keep? (car items)) (cons (car items) (filter keep? (cdr items))))
        (else (filter keep? (cdr items)))))

(define (displayln value)
  (display value)
  (newline))
