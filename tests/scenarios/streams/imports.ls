open Library
open "library.lus"
open "library.cellr"
open "library.cell"

let node main x = (small, sum, change, before, large, tripled) where
  rec small = clipped x
  and sum = total x
  and change = Change x
  and before = twice previous x
  and large = previous (x > 9)
  and tripled = scaled gain x
