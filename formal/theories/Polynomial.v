(** Polynomials in the values of nodes, whose coefficients are known to lie in intervals.

    Factors and terms are kept in descending order, so that like terms meet. No proof depends on that. *)

From Exbox Require Export Span Table.

Definition monomial := list nat.
Definition polynomial := list (monomial * span).

Definition product (v : nat -> R) (m : monomial) := fold_right (fun t p => v t * p) 1 m.

(** At [v], the polynomial is [y] for some choice of its coefficients. *)
Fixpoint takes (v : nat -> R) (p : polynomial) (y : R) :=
  match p with
  | [] => y = 0
  | (m, C) :: p => exists c z, c ∈ C /\ takes v p z /\ y = c * product v m + z
  end.

Lemma takes_eq v p x y : takes v p x -> x = y -> takes v p y.
Proof. now intros ? <-. Qed.

Lemma takes_cons v m C p c z y : c ∈ C -> takes v p z -> y = c * product v m + z -> takes v ((m, C) :: p) y.
Proof. simpl; eauto. Qed.

Definition vanishes (C : span) := match C with Exactly q => is_zero q | _ => false end.
Definition prepend (m : monomial) (C : span) (p : polynomial) := if vanishes C then p else (m, C) :: p.
Definition constant C := prepend [] C [].
Definition atom (t : nat) : polynomial := [([t], whole 1)].

Lemma prepend_ok v m C p c z y : c ∈ C -> takes v p z -> y = c * product v m + z -> takes v (prepend m C p) y.
Proof.
  intros M T ->. unfold prepend. destruct vanishes eqn:E; [|simpl; eauto]. destruct C; [|easy].
  apply exactly_iff in M. apply is_zero_ok in E. apply (takes_eq _ _ _ _ T). rewrite M, E. ring.
Qed.

Lemma constant_ok v c C : c ∈ C -> takes v (constant C) c.
Proof. intros M. apply (prepend_ok _ _ _ _ c 0); simpl; easy || ring. Qed.

Lemma atom_ok v t : takes v (atom t) (v t).
Proof. apply (takes_cons _ _ _ _ 1 0); simpl; auto with span. ring. Qed.

Fixpoint order (m n : monomial) :=
  match m, n with
  | [], [] => Eq | [], _ => Lt | _, [] => Gt
  | a :: m, b :: n => match Nat.compare a b with Eq => order m n | c => c end
  end.

Lemma order_eq m n : order m n = Eq -> m = n.
Proof.
  revert n. induction m as [|a m IH]; intros [|b n]; try easy. simpl.
  destruct (Nat.compare_spec a b) as [->| |]; try easy. now intros ->%IH.
Qed.

Fixpoint merge (p : polynomial) : polynomial -> polynomial :=
  match p with
  | [] => fun q => q
  | (m, C) :: p' => fix into q :=
      match q with
      | [] => p
      | (n, D) :: q' =>
          match order m n with
          | Gt => (m, C) :: merge p' q
          | Lt => (n, D) :: into q'
          | Eq => prepend m (plus C D) (merge p' q')
          end
      end
  end.

Lemma merge_ok v p q x y : takes v p x -> takes v q y -> takes v (merge p q) (x + y).
Proof.
  revert q x y. induction p as [|[m C] p IH]; [intros q x y ->; now rewrite Rplus_0_l|].
  induction q as [|[n D] q IHq]; intros x y P Q; [rewrite Q, Rplus_0_r; exact P|].
  pose proof P as (c & a & MC & A & ->). pose proof Q as (d & b & MD & B & ->). cbn [merge]. destruct order eqn:E.
  - apply order_eq in E as <-. eapply prepend_ok; [apply plus_ok; eassumption | apply IH; eassumption | ring].
  - eapply takes_cons; [exact MD | apply (IHq _ _ P B) | ring].
  - eapply takes_cons; [exact MC | apply (IH _ _ _ A Q) | ring].
Qed.

(** Sums many polynomials in a balanced way: [stack] is a binary counter of partial sums. *)
Fixpoint push (stack : list (option polynomial)) (p : polynomial) :=
  match stack with
  | [] => [Some p]
  | None :: stack => Some p :: stack
  | Some q :: stack => None :: push stack (merge q p)
  end.

Definition total (stack : list (option polynomial)) :=
  fold_left (fun sum part => match part with Some p => merge p sum | None => sum end) stack [].

Definition sum_map {A} (f : A -> polynomial) (items : list A) := total (fold_left (fun s a => push s (f a)) items []).

Fixpoint stacked v (stack : list (option polynomial)) y :=
  match stack with
  | [] => y = 0
  | None :: stack => stacked v stack y
  | Some p :: stack => exists x z, takes v p x /\ stacked v stack z /\ y = x + z
  end.

Lemma push_ok v stack p x y : stacked v stack x -> takes v p y -> stacked v (push stack p) (x + y).
Proof.
  revert p x y.
  induction stack as [|[q|] stack IH]; simpl; intros p x y S P; try (exists y, x; repeat split; easy || ring).
  destruct S as (a & b & A & B & ->). replace (a + b + y) with (b + (a + y)) by ring. auto using merge_ok.
Qed.

Lemma total_ok v stack x : stacked v stack x -> takes v (total stack) x.
Proof.
  unfold total. rewrite <- (Rplus_0_r x) at 2. assert (T : takes v [] 0) by easy. revert T x.
  generalize (@nil (monomial * span)), 0.
  induction stack as [|[q|] stack IH]; simpl; intros p y T x S; [now rewrite S, Rplus_0_l | | auto].
  destruct S as (a & b & A & B & ->). replace (a + b + y) with (b + (a + y)) by ring. auto using merge_ok.
Qed.

(** The items add up to [y], where each stands for a number that [P] allows. *)
Fixpoint add_up {A} (P : A -> R -> Prop) (items : list A) y :=
  match items with [] => y = 0 | a :: items => exists x z, P a x /\ add_up P items z /\ y = x + z end.

Lemma sum_map_ok {A} v (f : A -> polynomial) items y :
  add_up (fun a => takes v (f a)) items y -> takes v (sum_map f items) y.
Proof.
  intros H. apply total_ok. rewrite <- (Rplus_0_l y). assert (S : stacked v [] 0) by easy. revert S y H.
  generalize (@nil (option polynomial)), 0.
  induction items as [|a items IH]; simpl; intros s x S y H; [now rewrite H, Rplus_0_r|].
  destruct H as (b & z & B & Z & ->). rewrite <- Rplus_assoc. auto using push_ok.
Qed.

(** Replaces each term by a polynomial in [w] that is [k] times as large. *)
Lemma rewrite_terms v w k (f : monomial * span -> polynomial) p y :
  (forall m c C, c ∈ C -> takes w (f (m, C)) (c * product v m * k)) -> takes v p y -> takes w (sum_map f p) (y * k).
Proof.
  intros H T. apply sum_map_ok. revert y T. induction p as [|[m C] p IH]; simpl; [intros y ->; ring|].
  intros y (c & z & M & T & ->). exists (c * product v m * k), (z * k). repeat split; auto. ring.
Qed.

Fixpoint insert (t : nat) (m : monomial) :=
  match m with [] => [t] | a :: n => match Nat.compare t a with Lt => a :: insert t n | _ => t :: m end end.

Lemma insert_ok v m n : product v (fold_right insert n m) = product v m * product v n.
Proof.
  induction m as [|t m IH]; simpl; [ring|]. rewrite Rmult_assoc, <- IH. generalize (fold_right insert n m).
  intros l. induction l as [|a l IHl]; [easy|]. simpl. destruct Nat.compare; simpl; rewrite ?IHl; ring.
Qed.

Definition times_term (m : monomial) (C : span) (p : polynomial) : polynomial :=
  if vanishes C then [] else map (fun '(n, D) => (fold_right insert n m, times C D)) p.
Definition scaled := times_term [].

Lemma times_term_ok v m c C p y : c ∈ C -> takes v p y -> takes v (times_term m C p) (c * product v m * y).
Proof.
  intros M. unfold times_term. destruct vanishes eqn:E.
  { destruct C; [|easy]. apply exactly_iff in M. apply is_zero_ok in E. intros _. simpl. rewrite M, E. ring. }
  revert y. induction p as [|[n D] p IH]; simpl; [intros y ->; ring|]. intros y (d & z & MD & T & ->).
  exists (c * d), (c * product v m * z). split; [auto with span|]. split; [auto|]. rewrite insert_ok. ring.
Qed.

Lemma scaled_ok v c C p y : c ∈ C -> takes v p y -> takes v (scaled C p) (c * y).
Proof. intros M T. eapply takes_eq; [apply times_term_ok; eassumption|]. simpl. ring. Qed.

Definition multiply (p q : polynomial) := sum_map (fun '(m, C) => times_term m C q) p.
Definition subtract p q := merge p (scaled (whole (-1)) q).

Lemma multiply_ok v p q x y : takes v p x -> takes v q y -> takes v (multiply p q) (x * y).
Proof. intros P Q. apply (rewrite_terms v); [|easy]. intros. now apply times_term_ok. Qed.

Lemma subtract_ok v p q x y : takes v p x -> takes v q y -> takes v (subtract p q) (x - y).
Proof. intros P Q. eapply takes_eq; [apply merge_ok, scaled_ok; eauto with span|]. ring. Qed.

Fixpoint raise (p : polynomial) (k : nat) := match k with O => constant (whole 1) | S k => multiply p (raise p k) end.

Lemma raise_ok v p x k : takes v p x -> takes v (raise p k) (x ^ k).
Proof. intros T. induction k; [apply constant_ok, whole_ok | now apply multiply_ok]. Qed.

(** [c + Σ w e_a]. *)
Definition combination (e : nat -> polynomial) (c : Q) (terms : list (nat * Q)) :=
  merge (constant (Exactly c)) (sum_map (fun '(a, w) => scaled (Exactly w) (e a)) terms).

Lemma combination_ok v w e (c : Q) terms :
  (forall a, takes w (e a) (v a)) -> takes w (combination e c terms) (c + weighted v terms).
Proof.
  intros E. apply merge_ok; [apply constant_ok, exactly_ok|]. apply sum_map_ok.
  induction terms as [|[a k] terms IH]; [easy|]. exists (k * v a), (weighted v terms). auto using scaled_ok with span.
Qed.

Definition as_constant (p : polynomial) := match p with [] => Some (whole 0) | [([], C)] => Some C | _ => None end.

Lemma as_constant_ok v p y C : as_constant p = Some C -> takes v p y -> y ∈ C.
Proof.
  destruct p as [|[[|] D] [|]]; try easy; intros [= <-]; [intros ->; apply whole_ok|].
  intros (c & z & M & -> & ->). apply (member_eq _ _ _ M). simpl. ring.
Qed.

Definition encloses (box : nat -> span) (v : nat -> R) := forall t, v t ∈ box t.

Definition term_range (box : nat -> span) (m : monomial) (C : span) := fold_right (fun t X => times (box t) X) C m.
Definition polynomial_range box (p : polynomial) := fold_right (fun '(m, C) => plus (term_range box m C)) (whole 0) p.

Lemma term_range_ok box v m c C : encloses box v -> c ∈ C -> c * product v m ∈ term_range box m C.
Proof.
  intros B M. induction m as [|t m IH]; simpl; [now rewrite Rmult_1_r|].
  eapply member_eq; [apply times_ok; [apply B | apply IH] | ring].
Qed.

Lemma polynomial_range_ok box v p y : encloses box v -> takes v p y -> y ∈ polynomial_range box p.
Proof.
  intros B. revert y. induction p as [|[m C] p IH]; [intros y ->; apply whole_ok|].
  intros y (c & z & M & T & ->). apply plus_ok; auto using term_range_ok.
Qed.

(** Replaces linear terms by the polynomials in [known], from the last node down. *)
Fixpoint substitute (fuel : nat) (known : table polynomial) (p : polynomial) :=
  match fuel, p with
  | S fuel, (m, C) :: rest =>
      match match m with [t] => get known t | _ => None end with
      | Some q => substitute fuel known (merge (scaled C q) rest)
      | None => (m, C) :: substitute fuel known rest
      end
  | _, _ => p
  end.

Definition million := (1024 * 1024)%nat.
Definition plenty := (1024 * million)%nat.

Lemma substitute_ok v fuel known p y :
  every (fun t q => takes v q (v t)) known -> takes v p y -> takes v (substitute fuel known p) y.
Proof.
  intros K. revert p y. induction fuel as [|fuel IH]; [easy|]. intros [|[m C] p] y; [easy|].
  intros (c & z & M & T & ->). cbn [substitute].
  destruct (match m with [_] => _ | _ => _ end) as [q|] eqn:E; [|simpl; eauto 6].
  destruct m as [|t [|]]; try easy. apply IH, merge_ok; [|easy]. simpl. rewrite Rmult_1_r. auto using scaled_ok.
Qed.

#[export] Hint Resolve constant_ok atom_ok merge_ok scaled_ok multiply_ok subtract_ok raise_ok combination_ok : span.
