(** Two functions of Coq's [Z] that its extraction to Zarith leaves out. Coq gives 0 below their domains. *)

let log2 (n : Z.t) : Z.t = if Z.sign n > 0 then Z.of_int (Z.log2 n) else Z.zero
let sqrtrem (n : Z.t) : Z.t * Z.t = if Z.sign n > 0 then Z.sqrt_rem n else (Z.zero, Z.zero)
