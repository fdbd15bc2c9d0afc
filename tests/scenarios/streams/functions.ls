let node delay first x = first fby x
let node fold f first x = y where rec y = f (first fby y) x
let node again n x = run n (run n x)
let from_zero = delay 0

let node functions (x, b) = (one, other, flag, pair, largest, two, looped) where
  rec one = from_zero x
  and other = from_zero (x * 10)
  and flag = delay true b
  and pair = snd (delay (false, 0.5) (b, float x))
  and largest = fold max 0 x
  and two = again (fun v => 7 fby v) x
  and looped = from_zero (looped + 1)
