(** Lists the axioms on which the theorem rests. The build compares them with assumptions.txt. *)

From Exbox Require Import Kernel.

Redirect "assumptions" Print Assumptions soundness.
