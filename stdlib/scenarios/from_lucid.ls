open Std

let node main start level = (late, edge, slow) where
  rec (late, _) = TON (start, seconds 2.0)
  and edge = R_TRIG start
  and slow = RateLimit (deadband (level, 1.0), 1.0, 1.0)
