let gain = 3
let node previous x = x fby x
let node scaled k x = k * (0 fby x)
let above (limit, x) = x when (x > limit)
let node twice f x = run f (run f x)
