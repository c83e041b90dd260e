(** Persistent tables by node number. Soundness needs only that every entry was put there. *)

From Coq Require Import Arith Lia List.

Inductive table (A : Type) := Empty | Fork (even : table A) (here : option A) (odd : table A).
Arguments Empty {A}.
Arguments Fork {A}.

Fixpoint get {A} (m : table A) (k : nat) :=
  match m with
  | Empty => None
  | Fork l x r => if k =? 0 then x else let h := Nat.div2 k in if k =? h + h then get l h else get r h
  end.

Fixpoint put {A} (depth : nat) (m : table A) (k : nat) (a : A) :=
  match depth with
  | O => m
  | S depth =>
      let '(l, x, r) := match m with Empty => (Empty, None, Empty) | Fork l x r => (l, x, r) end in
      if k =? 0 then Fork l (Some a) r
      else let h := Nat.div2 k in if k =? h + h then Fork (put depth l h a) x r else Fork l x (put depth r h a)
  end.

Definition max_depth := 64.
Definition set {A} (m : table A) k a := put max_depth m k a.

Definition every {A} (P : nat -> A -> Prop) (m : table A) := forall k a, get m k = Some a -> P k a.

Lemma get_put {A} depth (m : table A) k a j b : get (put depth m k a) j = Some b -> j = k /\ b = a \/ get m j = Some b.
Proof.
  revert m k j. induction depth as [|depth IH]; [auto|]. intros m k j.
  assert (H : forall n, n = Nat.div2 n + Nat.div2 n \/ n = S (Nat.div2 n + Nat.div2 n)).
  { intros n. pose proof (Nat.div2_odd n) as N. destruct (Nat.odd n); simpl in N; lia. }
  pose proof (H k). pose proof (H j). clear H.
  destruct m; cbn [put get]; destruct (Nat.eqb_spec k 0), (Nat.eqb_spec k (Nat.div2 k + Nat.div2 k)); cbn [get];
    destruct (Nat.eqb_spec j 0), (Nat.eqb_spec j (Nat.div2 j + Nat.div2 j)); auto;
    try (intros [= <-]; left; split; [lia|easy]); intros [[? ?]|?]%IH; auto; left; (split; [lia|easy]).
Qed.

Lemma every_set {A} (P : nat -> A -> Prop) m k a : every P m -> P k a -> every P (set m k a).
Proof. unfold set. generalize max_depth. intros depth M H j b [[-> ->]|E]%get_put; auto. Qed.
#[global] Opaque set.

(** Goes through a list, and enters what [entry] makes of each item and of the table so far. *)
Definition fill {A B} (entry : table A -> B -> option (nat * A)) :=
  fold_left (fun m item => match entry m item with Some (k, a) => set m k a | None => m end).

Lemma every_fill {A B} (P : nat -> A -> Prop) entry (items : list B) m : every P m ->
  (forall m item k a, In item items -> every P m -> entry m item = Some (k, a) -> P k a) ->
  every P (fill entry items m).
Proof.
  revert m. induction items as [|item items IH]; [easy|]. intros m M H. apply IH; [|simpl in H; eauto].
  destruct entry as [[k a]|] eqn:E; [|easy]. apply every_set; simpl in H; eauto.
Qed.

Definition of_list {A} (entries : list (nat * A)) := fill (fun _ entry => Some entry) entries Empty.

Lemma of_list_ok {A} (entries : list (nat * A)) : every (fun k a => In (k, a) entries) (of_list entries).
Proof. apply every_fill; [easy|]. now intros ? ? ? ? ? _ [= <-]. Qed.

Definition get_or {A} (default : nat -> A) (m : table A) k := match get m k with Some a => a | None => default k end.

Lemma get_or_ok {A} (P : nat -> A -> Prop) default m k : every P m -> P k (default k) -> P k (get_or default m k).
Proof. unfold get_or. destruct (get m k) eqn:E; auto. Qed.

Fixpoint numbered {A} (first : nat) (items : list A) :=
  match items with nil => nil | a :: items => (first, a) :: numbered (S first) items end.

Lemma numbered_iff {A} (items : list A) first k a :
  In (k, a) (numbered first items) <-> exists i, k = first + i /\ nth_error items i = Some a.
Proof.
  revert first. induction items as [|b items IH]; intros first; simpl; [split; [easy | now intros ([] & _ & ?)]|].
  rewrite IH. split.
  - intros [[= <- <-]|(i & -> & E)]; [exists 0 | exists (S i)]; split; easy || lia.
  - intros ([|i] & -> & E); [left; simpl in E; f_equal; [lia|congruence] | right; exists i; split; [lia|easy]].
Qed.
