let node sum x = s where rec s = x + (0 fby s)

(* The condition is a parameter, and so is the clock of `x`. *)
let node hold first c x = y where
  rec y = merge c x ((first fby y) whenot c)

let node clocks (x, c, r) = (slow, held, fresh, inner) where
  rec slow = sum (x when c)
  and held = hold (-1) c slow
  and fresh = reset sum x every r
  and inner = reset (let rec n = 0 -> pre n + 1 in n) every r
