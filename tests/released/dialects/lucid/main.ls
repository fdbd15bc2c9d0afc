(* Higher-order nodes, sampling, a reset, tuples and a standard block. *)
open Std

let node fold f first x = y where rec y = f (first fby y) x
let sum = fold (fun a b -> a + b) 0
let node hold c x = y where rec y = merge c x ((0 fby y) whenot c)

let node counts (x, clear) = (n, evens, again, fib, late) where
  rec n = sum x
  and even = n mod 2 = 0
  and evens = hold even (sum (n when even))
  and again = reset sum n every clear
  and (fib, next) = (0, 1) fby (next, (fib + next) mod 1000)
  and (late, _) = TON (not clear, seconds 1.5)
