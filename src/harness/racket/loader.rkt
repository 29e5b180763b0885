#lang racket/base
;; Has Racket read each file of a program as Aloe does. A module in `racket`, or in no language, gets
;; `language.rkt`. One in another language, such as `eopl`, keeps it. Racket's libraries are untouched.
(require racket/list racket/port setup/dirs)
(provide language program-loader read-forms)

(define here
  (let-values ([(folder name folder?)
                (split-path (variable-reference->module-source (#%variable-reference)))])
    folder))
(define language `(file ,(path->string (build-path here "language.rkt"))))
(define plain-languages '(racket racket/base aloe))

(define library-folders
  (map explode-path
       (append (list (find-user-pkgs-dir)) (get-pkgs-search-dirs) (current-library-collection-paths))))

(define (library? path)
  (for/or ([folder library-folders]) (list-prefix? folder (explode-path path))))

;; A procedure without a name is called after the path, the line and the column.
(define (read-forms path text)
  (define in (open-input-string text 'program))
  (port-count-lines! in)
  (port->list (lambda (in) (read-syntax path in)) in))

(define (read-module path text)
  (define header (regexp-match-positions #px"(?m:^#lang (\\S+))" text))
  (define (part span) (substring text (car span) (cdr span)))
  (define (module-of forms) (datum->syntax #f `(module program racket ,@forms)))
  (with-aloe-language
   (cond [(not header)
          (define forms (read-forms path text))
          (if (and (= (length forms) 1) (form? '(module) (car forms))) (car forms) (module-of forms))]
         [(memq (string->symbol (part (cadr header))) plain-languages)
          (define blank (make-string (string-length (part (car header))) #\space))
          (module-of (read-forms path (string-append (substring text 0 (caar header))
                                                     blank
                                                     (substring text (cdar header)))))]
         [else (parameterize ([read-accept-reader #t] [read-accept-lang #t])
                 (car (read-forms path text)))])))

(define (form? heads stx)
  (define parts (syntax->list stx))
  (and (pair? parts) (memq (syntax-e (car parts)) heads)))

;; Replaces the language of a module, and those of its submodules.
(define (with-aloe-language stx)
  (define (convert stx)
    (cond [(form? '(module module* module+ #%module-begin) stx)
           (define parts (map convert (syntax->list stx)))
           (define plain?
             (and (form? '(module module*) stx)
                  (>= (length parts) 3)
                  (memq (syntax-e (third parts)) plain-languages)))
           (datum->syntax stx (if plain? (list-set parts 2 language) parts) stx stx)]
          [else stx]))
  (datum->syntax #f (cons #'module (cdr (syntax->list (convert stx))))))

(define (file-text path)
  (regexp-replace #rx"^\uFEFF" (call-with-input-file path port->string) ""))

;; A handler for `current-load/use-compiled`, which gives each of the program's own modules to
;; `declare`, with its path. The first file has `main-text`, whatever is on the disk.
(define (program-loader main-path main-text declare)
  (define load-library (current-load/use-compiled))
  (lambda (path name)
    (define main? (equal? path main-path))
    (cond [(not (or main? (and name (file-exists? path) (not (library? path)))))
           (load-library path name)]
          ;; This asks for a submodule only if it is compiled apart, which none is.
          [(and (pair? name) (not (car name))) (void)]
          [else
           (define-values (folder file folder?) (split-path path))
           (parameterize ([current-load-relative-directory folder])
             (declare path (read-module path (if main? main-text (file-text path)))))])))
