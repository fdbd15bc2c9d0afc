let node spread x = (change, older) where
  rec change = x - pre x
  and older = 0 -> pre (pre x)
