;; XXH64, seed 0, of many spans in one call. Calling a packaged hash for each short key costs ten times the hashing.
;; After a change, run `node scripts/assemble-wasm.mjs`.
(module
  (memory (export "memory") 4)
  (global $P1 i64 (i64.const 0x9E3779B185EBCA87))
  (global $P2 i64 (i64.const 0xC2B2AE3D27D4EB4F))
  (global $P3 i64 (i64.const 0x165667B19E3779F9))
  (global $P4 i64 (i64.const 0x85EBCA77C2B2AE63))
  (global $P5 i64 (i64.const 0x27D4EB2F165667C5))

  (func $round (param $lane i64) (param $input i64) (result i64)
    (i64.mul
      (i64.rotl (i64.add (local.get $lane) (i64.mul (local.get $input) (global.get $P2))) (i64.const 31))
      (global.get $P1)))

  (func $merge (param $h i64) (param $lane i64) (result i64)
    (i64.add
      (i64.mul (i64.xor (local.get $h) (call $round (i64.const 0) (local.get $lane))) (global.get $P1))
      (global.get $P4)))

  (func $hash (param $at i32) (param $end i32) (result i64)
    (local $length i32) (local $h i64) (local $a i64) (local $b i64) (local $c i64) (local $d i64)
    (local.set $length (i32.sub (local.get $end) (local.get $at)))
    (local.set $h (global.get $P5))
    (if (i32.ge_u (local.get $length) (i32.const 32))
      (then
        (local.set $a (i64.add (global.get $P1) (global.get $P2)))
        (local.set $b (global.get $P2))
        (local.set $d (i64.sub (i64.const 0) (global.get $P1)))
        (loop $stripes
          (local.set $a (call $round (local.get $a) (i64.load (local.get $at))))
          (local.set $b (call $round (local.get $b) (i64.load offset=8 (local.get $at))))
          (local.set $c (call $round (local.get $c) (i64.load offset=16 (local.get $at))))
          (local.set $d (call $round (local.get $d) (i64.load offset=24 (local.get $at))))
          (local.set $at (i32.add (local.get $at) (i32.const 32)))
          (br_if $stripes (i32.le_u (i32.add (local.get $at) (i32.const 32)) (local.get $end))))
        (local.set $h
          (i64.add
            (i64.add (i64.rotl (local.get $a) (i64.const 1)) (i64.rotl (local.get $b) (i64.const 7)))
            (i64.add (i64.rotl (local.get $c) (i64.const 12)) (i64.rotl (local.get $d) (i64.const 18)))))
        (local.set $h (call $merge (call $merge (local.get $h) (local.get $a)) (local.get $b)))
        (local.set $h (call $merge (call $merge (local.get $h) (local.get $c)) (local.get $d)))))
    (local.set $h (i64.add (local.get $h) (i64.extend_i32_u (local.get $length))))
    (loop $words
      (if (i32.le_u (i32.add (local.get $at) (i32.const 8)) (local.get $end))
        (then
          (local.set $h (i64.xor (local.get $h) (call $round (i64.const 0) (i64.load (local.get $at)))))
          (local.set $h (i64.add (i64.mul (i64.rotl (local.get $h) (i64.const 27)) (global.get $P1)) (global.get $P4)))
          (local.set $at (i32.add (local.get $at) (i32.const 8)))
          (br $words))))
    (if (i32.le_u (i32.add (local.get $at) (i32.const 4)) (local.get $end))
      (then
        (local.set $h (i64.xor (local.get $h) (i64.mul (i64.load32_u (local.get $at)) (global.get $P1))))
        (local.set $h (i64.add (i64.mul (i64.rotl (local.get $h) (i64.const 23)) (global.get $P2)) (global.get $P3)))
        (local.set $at (i32.add (local.get $at) (i32.const 4)))))
    (loop $bytes
      (if (i32.lt_u (local.get $at) (local.get $end))
        (then
          (local.set $h (i64.xor (local.get $h) (i64.mul (i64.load8_u (local.get $at)) (global.get $P5))))
          (local.set $h (i64.mul (i64.rotl (local.get $h) (i64.const 11)) (global.get $P1)))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br $bytes))))
    (local.set $h (i64.mul (i64.xor (local.get $h) (i64.shr_u (local.get $h) (i64.const 33))) (global.get $P2)))
    (local.set $h (i64.mul (i64.xor (local.get $h) (i64.shr_u (local.get $h) (i64.const 29))) (global.get $P3)))
    (i64.xor (local.get $h) (i64.shr_u (local.get $h) (i64.const 32))))

  ;; Memory up to $end holds spans, each as two 32-bit addresses. Each is replaced by the hash of its bytes.
  (func (export "hashSpans") (param $end i32)
    (local $at i32)
    (loop $next
      (if (i32.lt_u (local.get $at) (local.get $end))
        (then
          (i64.store (local.get $at) (call $hash (i32.load (local.get $at)) (i32.load offset=4 (local.get $at))))
          (local.set $at (i32.add (local.get $at) (i32.const 8)))
          (br $next))))))
