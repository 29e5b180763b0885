#lang racket/base
;; compile.rkt PATH TEXT-FILE ROOT
;;
;; Compiles the program at PATH, and the files that it requires, into ROOT, where `racket -R ROOT:`
;; finds them. Prints the libraries that running it will load, one to a line.
(require racket/file racket/list compiler/compilation-path "loader.rkt")

(define-values (main-path text-file root)
  (apply values (map string->path (vector->list (current-command-line-arguments)))))

;; Of the submodules, only `main` is run.
(define (libraries code)
  (define imports (append-map cdr (filter (lambda (phase) (eqv? (car phase) 0)) (module-compiled-imports code))))
  (define (name index) (let-values ([(path base) (module-path-index-split index)]) path))
  (define (main? submodule) (eq? (last (module-compiled-name submodule)) 'main))
  (define submodules (append (module-compiled-submodules code #t) (module-compiled-submodules code #f)))
  (append (filter symbol? (map name imports)) (append-map libraries (filter main? submodules))))

(define (declare path module)
  (define code (compile-syntax module))
  (define object (get-compilation-bytecode-file path #:modes '("compiled") #:roots (list root)))
  (make-parent-directory* object)
  (parameterize ([current-write-relative-directory (current-load-relative-directory)])
    (with-output-to-file object (lambda () (write code)) #:exists 'truncate))
  (for-each displayln (libraries code))
  (eval code))

(parameterize ([current-namespace (make-base-empty-namespace)]
               [current-load/use-compiled (program-loader main-path (file->string text-file) declare)])
  (void (module-declared? main-path #t)))
