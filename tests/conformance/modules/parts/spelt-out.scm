;; An older style: the file is one `module` form.
(module spelt-out racket/base
  (provide (all-defined-out))
  (define greeting "spelt out")
  (string-length greeting))
