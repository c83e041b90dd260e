(** The range of a line through a maximum, on both sides of its kink.

    With [d = a - b], the sum [p a + q b + r max(a, b)] is [(p + q + r) b + p d] where [d <= 0], and
    [(p + q + r) b + (p + r) d] where [0 <= d]. *)

From Exbox Require Export Operation.

(** Whether the operation is [a - b]. *)
Definition is_difference (op : option operation) (a b : nat) :=
  match op with
  | Some (Sum c [(first, p); (second, q)]) =>
      Nat.eqb first a && Nat.eqb second b && is_zero c && is_zero (p - 1) && is_zero (q + 1)
  | _ => false
  end.

(** Encloses [a - b], with the help of node [d] if that is this difference. *)
Definition difference_range (graph : table operation) (box : nat -> span) (a b d : nat) :=
  meet (minus (box a) (box b)) (if is_difference (get graph d) a b then box d else entire).

Definition kink_range (graph : table operation) (box : nat -> span) (line d : nat) :=
  match get graph line with
  | Some (Sum c [(a, p); (b, q); (t, r)]) =>
      match get graph t with
      | Some (Max first second) =>
          if Nat.eqb first a && Nat.eqb second b then
            let D := difference_range graph box a b d in
            let left := on (scale (- p)) (non_negative_part (opposite D)) in
            let right := on (scale (p + r)) (non_negative_part D) in
            plus (plus (Exactly c) (scale (p + q + r) (box b))) (hull left right)
          else entire
      | _ => entire
      end
  | _ => entire
  end.

Section Soundness.
  Variables (graph : table operation) (box : nat -> span) (v : nat -> R).
  Hypotheses (computed : every (obeys v) graph) (enclosed : encloses box v).

  Lemma difference_range_ok a b d : v a - v b ∈ difference_range graph box a b d.
  Proof.
    apply meet_ok; [apply minus_ok; apply enclosed|]. destruct is_difference eqn:E; [|easy].
    destruct (get graph d) as [[| |c [|[first p] [|[second q] [|]]]| | | | | |]|] eqn:G; try easy.
    apply andb_prop in E as [[[[->%Nat.eqb_eq ->%Nat.eqb_eq]%andb_prop C]%andb_prop P]%andb_prop Q].
    apply is_zero_ok in C, P, Q. apply (member_eq (v d)); [apply enclosed|].
    rewrite (is_computed _ _ _ (computed _ _ G)). simpl. rewrite Q2R_minus in P. rewrite Q2R_plus in Q. exactly.
    nra.
  Qed.

  Theorem kink_range_ok line d : v line ∈ kink_range graph box line d.
  Proof.
    unfold kink_range.
    destruct (get graph line) as [[| |c [|[a p] [|[b q] [|[t r] [|]]]]| | | | | |]|] eqn:L; try easy.
    destruct (get graph t) as [[| | | | |first second| | |]|] eqn:T; try easy.
    destruct (_ && _) eqn:E; [|easy]. apply andb_prop in E as [->%Nat.eqb_eq ->%Nat.eqb_eq].
    pose proof (difference_range_ok a b d) as D. cbv zeta.
    pose proof (is_computed _ _ _ (computed _ _ L)) as EL. pose proof (is_computed _ _ _ (computed _ _ T)) as ET.
    simpl in EL, ET.
    assert (B : c + (p + q + r)%Q * v b ∈ plus (Exactly c) (scale (p + q + r) (box b)))
      by (apply plus_ok; [apply exactly_ok | apply scale_ok, enclosed]).
    destruct (Rle_lt_dec (v a) (v b)).
    - rewrite Rmax_right in ET by lra. apply opposite_ok, non_negative_part_ok in D; [|lra].
      eapply member_eq; [apply plus_ok; [exact B | apply hull_ok; left; eapply on_ok, scale_ok; exact D]|].
      rewrite EL, ET, !Q2R_plus. exactly. ring.
    - rewrite Rmax_left in ET by lra. apply non_negative_part_ok in D; [|lra].
      eapply member_eq; [apply plus_ok; [exact B | apply hull_ok; right; eapply on_ok, scale_ok; exact D]|].
      rewrite EL, ET, !Q2R_plus. exactly. ring.
  Qed.
End Soundness.
