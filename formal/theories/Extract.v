(** The kernel as OCaml. The standard library maps [nat] to machine integers, which only count and number
    nodes here, and [Z] to Zarith. Each directive below is trusted as well. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNatInt ExtrOcamlZBigInt.
From Exbox Require Import Kernel.

Extract Constant Z.gcd => "Big_int_Z.gcd_big_int".
Extract Constant Z.log2 => "Integers.log2".
Extract Constant Z.sqrtrem => "Integers.sqrtrem".
Extract Constant Nat.ltb => "fun (n : int) m -> n < m".
Extract Constant Nat.compare => "fun (n : int) m -> if n = m then Eq else if n < m then Lt else Gt".

(** The Interval library's modules also hold functions on the reals, which rest on this axiom. The kernel
    calls none of them. *)
Extract Constant ClassicalDedekindReals.sig_forall_dec => "fun _ -> assert false".

Set Warnings "-extraction-opaque-accessed".
Extraction "kernel.ml" begin advance conclude.
