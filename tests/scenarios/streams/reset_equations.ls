let node laps again = (n, sum, all) where
  rec reset
        n = 0 -> pre n + 1
        and sum = n + (0 fby sum)
      every again
  and all = 0 -> pre all + 1
