(module older-support mzscheme
  (print-struct #t)
  (require (lib "pretty.ss") (lib "trace.ss") (only racket/list first) (rename racket/list final last)
           (prefix s: (lib "string.ss")))
  (provide (all-from (lib "pretty.ss")) (all-from (lib "trace.ss")) make-parameter
           (struct spot (x)) (rename ends both-ends) (all-defined-except hidden ends))
  (define-struct spot (x) #f)
  (define hidden 1)
  'not-printed
  (define (ends items) (s:expr->string (list (first items) (final items))))
  (define (kind value) (case value ((1 2) 'small) (((a)) 'list) (else 'other)))
  (define (maybe-say text) (if text (display text))))
