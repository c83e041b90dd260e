(** The nodes of a problem and its helpers, with what follows from their operations alone: which of them are
    integers, and how each multiplies out. *)

From Exbox Require Export Operation.

(** The precision of irrational constants, of points, and of the step [Evaluate]. Near its zeros the sine keeps only
    half of these bits, and that is still more than the 128 of the ordinary checker. *)
Definition ample := 320%positive.

Record theory := { graph : table operation; integral : table unit; expansions : table polynomial }.

Definition expands_to (v : nat -> R) := every (fun t p => takes v p (v t)).
Definition are_integers (v : nat -> R) := every (fun t (_ : unit) => is_integer (v t)).

Record models (th : theory) (v : nat -> R) := {
  models_graph : every (obeys v) (graph th);
  models_integral : are_integers v (integral th);
  models_expansions : expands_to v (expansions th) }.

Definition nodes_at (graph : table operation) (ts : list nat) :=
  flat_map (fun t => match get graph t with Some op => [(t, op)] | None => [] end) ts.

Lemma nodes_at_ok graph ts t op : In (t, op) (nodes_at graph ts) -> get graph t = Some op.
Proof. intros (k & _ & I)%in_flat_map. destruct (get graph k) eqn:E; [|easy]. now destruct I as [[= <- <-]|]. Qed.

(** * Integers *)

Definition is_in {A} (m : table A) t := match get m t with Some _ => true | None => false end.

Definition keeps_integers (known : table unit) op :=
  match op with
  | Sum c terms => is_whole c && forallb (fun '(a, w) => is_in known a && is_whole w) terms
  | Product a b | Max a b => is_in known a && is_in known b
  | Apply (Power k) a => (0 <=? k)%Z && is_in known a
  | Apply Abs a => is_in known a
  | _ => false
  end.

Lemma is_in_ok v known t : are_integers v known -> is_in known t = true -> is_integer (v t).
Proof. unfold is_in. intros K. destruct get eqn:E; [|easy]. intros _. exact (K _ _ E). Qed.

Lemma keeps_integers_ok v known c op :
  are_integers v known -> keeps_integers known op = true -> is_integer (value v c op).
Proof.
  intros K. pose proof (fun t => is_in_ok v known t K) as I.
  assert (P : forall x y, is_integer x -> is_integer y -> is_integer (x + y) /\ is_integer (x * y)).
  { intros x y [j ->] [k ->]. rewrite <- plus_IZR, <- mult_IZR. split; now eexists. }
  assert (W : forall q, is_whole q = true -> is_integer q) by (intros q ->%is_whole_ok; now eexists).
  destruct op as [| | | | | |[]| |]; try easy; simpl; try intros [A B]%andb_prop.
  - apply P; [auto|]. induction terms as [|[a w] terms IH]; [now exists 0%Z|]. simpl in *.
    apply andb_prop in B as [[]%andb_prop ?]. apply P; [apply P|]; auto.
  - apply P; auto.
  - unfold Rmax. destruct Rle_dec; auto.
  - destruct (I _ B) as [j ->], k; try easy; [now exists 1%Z|]. simpl. rewrite pow_IZR. now eexists.
  - intros [j ->]%I. rewrite <- abs_IZR. now eexists.
Qed.

Definition integral_nodes (declared : list nat) (nodes : list (nat * operation)) :=
  fill (fun known '(t, op) => if keeps_integers known op then Some (t, tt) else None) nodes
       (fill (fun _ t => Some (t, tt)) declared Empty).

Lemma integral_nodes_ok v declared nodes : (forall t, In t declared -> is_integer (v t)) ->
  (forall t op, In (t, op) nodes -> obeys v t op) -> are_integers v (integral_nodes declared nodes).
Proof.
  intros D N. apply every_fill; [apply every_fill; [easy|]; intros ? ? ? ? ? _ [= <- _]; auto|].
  intros m [t op] k a I M. destruct keeps_integers eqn:E; [|easy]. intros [= <- _].
  rewrite (is_computed _ _ _ (N _ _ I)). eauto using keeps_integers_ok.
Qed.

(** * Expansions *)

Definition expansion (known : table polynomial) := get_or atom known.

Lemma expansion_ok v known t : expands_to v known -> takes v (expansion known t) (v t).
Proof. intros K. apply (get_or_ok (fun t p => takes v p (v t))); auto with span. Qed.

Definition affine (known : table polynomial) t :=
  let p := expansion known t in
  if forallb (fun '(m, _) => match m with _ :: _ :: _ => false | _ => true end) p then p else atom t.

Lemma affine_ok v known t : expands_to v known -> takes v (affine known t) (v t).
Proof. intros K. unfold affine. destruct forallb; auto using expansion_ok with span. Qed.
#[export] Hint Resolve expansion_ok affine_ok : span.

Definition expand (rule : table polynomial -> operation -> option polynomial) (nodes : list (nat * operation)) :=
  fill (fun known '(t, op) => option_map (pair t) (rule known op)) nodes Empty.

Definition is_sound (rule : table polynomial -> operation -> option polynomial) :=
  forall v known t op p, expands_to v known -> obeys v t op -> rule known op = Some p -> takes v p (v t).

Lemma expand_ok v rule graph ts :
  is_sound rule -> every (obeys v) graph -> expands_to v (expand rule (nodes_at graph ts)).
Proof.
  intros S G. apply every_fill; [easy|]. intros m [t op] k p I%nodes_at_ok M.
  destruct rule eqn:E; [|easy]. intros [= <- <-]. eauto.
Qed.

(** Multiplies out to any degree. *)
Definition in_full (known : table polynomial) op :=
  match op with
  | Sum c terms => Some (combination (expansion known) c terms)
  | Product a b => Some (multiply (expansion known a) (expansion known b))
  | Apply (Power (Zpos k)) a => Some (raise (expansion known a) (Pos.to_nat k))
  | Apply (Power 0) _ => Some (constant one)
  | _ => None
  end.

Lemma in_full_ok : is_sound in_full.
Proof.
  intros v known t op p K [_ _ _ ->].
  destruct op as [| | | | | |[[]| | | | | | | | | | | | | | | | | | | |]| |]; try easy;
    intros [= <-]; cbn [value apply powerRZ]; auto with span.
Qed.

Definition constants (known : table polynomial) t :=
  match as_constant (expansion known t) with Some C => C | None => entire end.

Lemma constants_ok v known : expands_to v known -> encloses (constants known) v.
Proof. intros K t. unfold constants. destruct as_constant eqn:E; [|easy]. eauto using as_constant_ok with span. Qed.

Definition affine_product known a b :=
  let (p, q) := (affine known a, affine known b) in
  let terms (p : polynomial) := length (filter (fun '(m, _) => match m with [] => false | _ => true end) p) in
  if Nat.ltb million (terms p * terms q) then multiply (atom a) (atom b) else multiply p q.

(** Multiplies out to degree two, by the table in docs/proof-format.md. *)
Definition to_degree_two (known : table polynomial) op :=
  let e := expansion known in
  let is_constant a := match as_constant (e a) with Some _ => true | None => false end in
  if forallb is_constant (operands op) && surely_has_value ample (constants known) op
  then Some (constant (kept_range ample (constants known) op))
  else match op with
       | Product a b => if is_constant a || is_constant b then in_full known op else Some (affine_product known a b)
       | Quotient a b =>
           if lacks_zero (constants known b) then Some (scaled (inverse (constants known b)) (e a)) else None
       | Apply (Power 2) a => Some (affine_product known a a)
       | Sum _ _ | Apply (Power 0) _ => in_full known op
       | _ => None
       end.

Lemma to_degree_two_ok : is_sound to_degree_two.
Proof.
  intros v known t op p K O. pose proof (constants_ok _ _ K) as C. unfold to_degree_two. destruct (_ && _).
  { intros [= <-]. eauto using constant_ok, kept_range_ok, node_range_ok. }
  assert (P : forall a b, takes v (affine_product known a b) (v a * v b)).
  { intros a b. unfold affine_product. destruct Nat.ltb; auto with span. }
  pose proof (in_full_ok v known t op p K O) as F. destruct O as [_ D _ E].
  destruct op as [| | | | | |[[|[|[| |]|]|]| | | | | | | | | | | | | | | | | | | |]| |]; try easy.
  - destruct (_ || _); [easy|]. intros [= <-]. rewrite E. apply P.
  - destruct lacks_zero; [|easy]. intros [= <-]. rewrite E. cbn [value]. unfold Rdiv. rewrite Rmult_comm.
    auto with span.
  - intros [= <-]. rewrite E. eapply takes_eq; [apply P | simpl; ring].
Qed.

(** A polynomial that is 0, and links a node to its operands. *)
Definition tie (th : theory) t :=
  let known := expansions th in
  match get (graph th) t, get known t with
  | Some (Quotient a b), None => subtract (multiply (atom t) (affine known b)) (expansion known a)
  | Some (Apply Sqrt a), None => subtract (multiply (atom t) (atom t)) (expansion known a)
  | _, _ => subtract (atom t) (expansion known t)
  end.

Lemma tie_ok th v t : models th v -> takes v (tie th t) 0.
Proof.
  intros [G _ K]. unfold tie. specialize (G t).
  assert (takes v (subtract (atom t) (expansion (expansions th) t)) 0)
    by (rewrite <- (Rminus_eq_0 (v t)); auto with span).
  destruct (get (graph th) t) as [[| | | | | |[]| |]|]; try easy; (destruct (get (expansions th) t); [easy|]);
    destruct (G _ eq_refl) as [_ D _ E]; simpl in D, E;
    (eapply takes_eq; [apply subtract_ok; [apply multiply_ok|]; auto with span|]); rewrite E.
  - now field.
  - rewrite sqrt_sqrt; lra.
Qed.
