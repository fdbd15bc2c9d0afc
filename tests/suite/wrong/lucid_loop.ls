let node balance income = left where
  rec left = income - spent
  and spent = 0 -> left / 2
