#lang racket/base
;; Runs one program after another, since starting Racket costs more than most of them do.
;;
;; A request is the line `FRAME PATH-LENGTH TEXT-LENGTH` and the bytes of both. A reply is the line
;; `STATUS STDOUT-LENGTH STDERR-LENGTH` and the bytes of both. The first reply says "ready".
(require racket/string (only-in "language.rkt") "loader.rkt")

(define here (variable-reference->namespace (#%variable-reference)))

(define memory-limit (* 3 1024 1024 1024))

(define (fresh-namespace)
  (define namespace (make-base-empty-namespace))
  (namespace-attach-module here language namespace)
  namespace)

(define (run-module path text)
  (define (run-submodule name)
    (when (module-declared? `(submod ,path ,name))
      (dynamic-require `(submod ,path ,name) 0)))
  (parameterize ([current-namespace (fresh-namespace)]
                 [current-load/use-compiled (program-loader path text (lambda (path module) (eval module)))])
    (module-declared? path #t)
    ;; Only an error of syntax has its place left out, since Aloe gives that on a later line.
    (error-print-source-location #t)
    ;; A language that wants values printed as expressions, as `racket` does, turns this back on.
    (print-as-expression #f)
    (run-submodule 'configure-runtime)
    ;; With #f in place of 0, generated code could not name the module's variables.
    (dynamic-require path 0)
    (run-submodule 'main)))

;; Expanding a module instantiates the macros of `racket` anew, which is nine tenths of the time
;; for a small program. The body of a `let` can share them.
(define shared-namespace (fresh-namespace))
(parameterize ([current-namespace shared-namespace]) (namespace-require language))

(define (run-body path text)
  (define (printing form)
    (define parts (syntax->list form))
    (define head (and (pair? parts) (syntax-e (car parts))))
    (if (memq head '(define define-values define-syntax-rule struct))
        form
        `(for-each (current-print) (call-with-values (lambda () ,form) list))))
  (parameterize ([current-namespace shared-namespace])
    (eval `(let () ,@(map printing (read-forms path text)) (void)))))

;; Gives the exit status. The thread's own handler displays an uncaught error, as `racket` would.
(define (isolated run out err)
  (define custodian (make-custodian))
  (define plumber (make-plumber))
  (define status 1)
  (define (finish value)
    (set! status (if (byte? value) value 0))
    (plumber-flush-all plumber)
    (custodian-shutdown-all custodian))
  (custodian-limit-memory custodian memory-limit custodian)
  (parameterize ([current-custodian custodian]
                 [current-plumber plumber]
                 [current-input-port (open-input-bytes #"")]
                 [current-output-port out]
                 [current-error-port err]
                 [current-command-line-arguments (vector)]
                 [error-print-source-location #f]
                 [exit-handler finish])
    (thread-wait (thread (lambda () (run) (finish 0)))))
  (custodian-shutdown-all custodian)
  status)

(define (reply status out err)
  (printf "~a ~a ~a\n" status (bytes-length out) (bytes-length err))
  (write-bytes out)
  (write-bytes err)
  (flush-output))

(compile-context-preservation-enabled (equal? (getenv "PLT_CS_COMPILE_LIMIT") "1"))
(reply 0 #"ready" #"")
(for ([line (in-lines)])
  (define-values (frame path-length text-length) (apply values (string-split line)))
  (define path (bytes->path (read-bytes (string->number path-length))))
  (define text (bytes->string/utf-8 (read-bytes (string->number text-length))))
  (define run (if (equal? frame "body") run-body run-module))
  (define out (open-output-bytes))
  (define err (open-output-bytes))
  (define status (isolated (lambda () (run path text)) out err))
  (reply status (get-output-bytes out) (get-output-bytes err)))
