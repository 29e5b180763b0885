(module scheme (lib "eopl.ss" "eopl")
  (provide value-of/k end-cont)
  (define-datatype continuation continuation?
    (end-cont)
    (left-cont (right always?) (k continuation?))
    (right-cont (left number?) (k continuation?)))
  (define (apply-cont k v)
    (cases continuation k
      (end-cont () (begin (eopl:printf "End of computation.~%") v))
      (left-cont (right k) (value-of/k right (right-cont v k)))
      (right-cont (left k) (apply-cont k (- left v)))))
  (define (value-of/k e k) (if (pair? e) (value-of/k (cadr e) (left-cont (caddr e) k)) (apply-cont k e))))
