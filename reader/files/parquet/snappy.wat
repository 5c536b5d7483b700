;; Decodes snappy tags from any tag boundary, which no packaged decoder can do.
;; After a change, run `node scripts/assemble-wasm.mjs`.
(module
  ;; Bytes 0 to 11 hold the last run's results: where it stopped in the input, where in the output, and the lowest
  ;; address that a copy read. Short moves are rounded up, so 80 spare bytes must follow the input and the output.
  (memory (export "memory") 4)

  ;; Decodes until the input ends or the output reaches $stop. Copies may read from $base on. Gives 0 for bad input.
  (func (export "run")
    (param $src i32) (param $srcEnd i32) (param $base i32) (param $dst i32) (param $stop i32) (param $dstEnd i32)
    (result i32)
    (local $tag i32) (local $length i32) (local $distance i32) (local $from i32) (local $lowest i32) (local $i i32)
    (local.set $lowest (local.get $dst))
    (block $bad
      (block $done
        (loop $next
          (br_if $done (i32.ge_u (local.get $src) (local.get $srcEnd)))
          (br_if $done (i32.ge_u (local.get $dst) (local.get $stop)))
          (local.set $tag (i32.load8_u (local.get $src)))
          (local.set $length (i32.add (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 1)))

          ;; A literal.
          (if (i32.eqz (i32.and (local.get $tag) (i32.const 3)))
            (then
              (local.set $src (i32.add (local.get $src) (i32.const 1)))
              (if (i32.le_u (local.get $length) (i32.const 32))
                (then
                  (i64.store (local.get $dst) (i64.load (local.get $src)))
                  (i64.store offset=8 (local.get $dst) (i64.load offset=8 (local.get $src)))
                  (i64.store offset=16 (local.get $dst) (i64.load offset=16 (local.get $src)))
                  (i64.store offset=24 (local.get $dst) (i64.load offset=24 (local.get $src))))
                (else
                  ;; 61 to 64 stand for a length, less one, in the next 1 to 4 bytes.
                  (if (i32.gt_u (local.get $length) (i32.const 60))
                    (then
                      (local.set $i (i32.sub (local.get $length) (i32.const 60)))
                      (local.set $length
                        (i32.and
                          (i32.load (local.get $src))
                          (i32.shr_u (i32.const -1) (i32.sub (i32.const 32) (i32.shl (local.get $i) (i32.const 3))))))
                      (br_if $bad (i32.ge_u (local.get $length) (i32.const 0x40000000)))
                      (local.set $length (i32.add (local.get $length) (i32.const 1)))
                      (local.set $src (i32.add (local.get $src) (local.get $i)))))
                  (br_if $bad (i32.gt_u (i32.add (local.get $src) (local.get $length)) (local.get $srcEnd)))
                  (br_if $bad (i32.gt_u (i32.add (local.get $dst) (local.get $length)) (local.get $dstEnd)))
                  (memory.copy (local.get $dst) (local.get $src) (local.get $length))))
              (local.set $src (i32.add (local.get $src) (local.get $length)))
              (local.set $dst (i32.add (local.get $dst) (local.get $length)))
              (br $next)))

          ;; A copy, with its distance in 1, 2 or 4 bytes.
          (if (i32.eq (i32.and (local.get $tag) (i32.const 3)) (i32.const 3))
            (then
              (local.set $distance (i32.load offset=1 (local.get $src)))
              (local.set $src (i32.add (local.get $src) (i32.const 5))))
            (else
              ;; The two short kinds alternate at random, so they are told apart without a branch.
              (local.set $i (i32.and (local.get $tag) (i32.const 1)))
              (local.set $distance
                (select
                  (i32.or
                    (i32.shl (i32.shr_u (local.get $tag) (i32.const 5)) (i32.const 8))
                    (i32.load8_u offset=1 (local.get $src)))
                  (i32.load16_u offset=1 (local.get $src))
                  (local.get $i)))
              (local.set $length
                (select
                  (i32.add (i32.and (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 7)) (i32.const 4))
                  (local.get $length)
                  (local.get $i)))
              (local.set $src (i32.add (local.get $src) (i32.sub (i32.const 3) (local.get $i))))))
          ;; A distance of 0 wraps round, and fails too.
          (br_if $bad
            (i32.ge_u (i32.sub (local.get $distance) (i32.const 1)) (i32.sub (local.get $dst) (local.get $base))))
          (local.set $from (i32.sub (local.get $dst) (local.get $distance)))
          (local.set $lowest
            (select (local.get $from) (local.get $lowest) (i32.lt_u (local.get $from) (local.get $lowest))))
          (local.set $i (i32.const 0))
          (if (i32.ge_u (local.get $distance) (i32.const 8))
            (then
              (loop $words
                (i64.store
                  (i32.add (local.get $dst) (local.get $i))
                  (i64.load (i32.add (local.get $from) (local.get $i))))
                (local.set $i (i32.add (local.get $i) (i32.const 8)))
                (br_if $words (i32.lt_u (local.get $i) (local.get $length)))))
            (else
              (loop $bytes
                (i32.store8
                  (i32.add (local.get $dst) (local.get $i))
                  (i32.load8_u (i32.add (local.get $from) (local.get $i))))
                (local.set $i (i32.add (local.get $i) (i32.const 1)))
                (br_if $bytes (i32.lt_u (local.get $i) (local.get $length))))))
          (local.set $dst (i32.add (local.get $dst) (local.get $length)))
          (br $next)))

      ;; A short tag can overrun by no more than the spare bytes, so it is caught here.
      (br_if $bad (i32.gt_u (local.get $src) (local.get $srcEnd)))
      (br_if $bad (i32.gt_u (local.get $dst) (local.get $dstEnd)))
      (i32.store (i32.const 0) (local.get $src))
      (i32.store (i32.const 4) (local.get $dst))
      (i32.store (i32.const 8) (local.get $lowest))
      (return (i32.const 1)))
    (i32.const 0)))
