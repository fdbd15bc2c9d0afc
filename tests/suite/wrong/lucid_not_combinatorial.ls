let started = false -> true
let change x = x - (0 fby x)
