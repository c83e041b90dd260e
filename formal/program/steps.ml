(** Reads the lines of a file of steps, which docs/formal.md specifies. The theorem holds for any steps, so
    this only has to give numbers that are well formed. *)

open Number

type line =
  | Helper of Kernel.operation
  | Expanded of int list
  | Coordinate of Kernel.q * (int * Kernel.q) list
  | Equation of Kernel.equation
  | Direction of (int * Kernel.q) list
  | Claim of Kernel.claim
  | Step of Kernel.step
  | Qed

(** The words of a line that have not been read yet. *)
type words = string list ref

let word (rest : words) : string =
  match !rest with
  | first :: others ->
    rest := others;
    first
  | [] -> bad "the line ends too early"

let number (rest : words) : Kernel.q = exact_or_binary (word rest)

let index (rest : words) : int =
  let text = word rest in
  match int_of_string_opt text with
  | Some t when String.for_all is_digit text -> t
  | _ -> bad "%S is not a node" text

(** OCaml evaluates arguments in no fixed order, so each reader of two things goes through this. *)
let pair (first : words -> 'a) (second : words -> 'b) (rest : words) : 'a * 'b =
  let a = first rest in
  (a, second rest)

(** The items up to the next [;]. *)
let list (item : words -> 'a) (rest : words) : 'a list =
  let rec more (items : 'a list) : 'a list =
    match !rest with
    | ";" :: others ->
      rest := others;
      List.rev items
    | _ -> more (item rest :: items)
  in
  more []

let weighted : words -> (int * Kernel.q) list = list (pair index number)

let operation (rest : words) : Kernel.operation =
  match word rest with
  | "sum" -> let c, terms = pair number weighted rest in Sum (c, terms)
  | "product" -> let a, b = pair index index rest in Product (a, b)
  | "power" -> let k, a = pair index index rest in Apply (Power (Z.of_int k), a)
  | name -> Apply (Names.function_named name, index rest)

let face (rest : words) : Kernel.face =
  let face_node, (relation, q) = pair index (pair word number) rest in
  match relation with
  | "<=" | "<" -> { face_node; is_upper = true; face_edge = At (q, relation = "<") }
  | ">=" | ">" -> { face_node; is_upper = false; face_edge = At (Kernel.qopp q, relation = ">") }
  | other -> bad "%S is no relation" other

let term (rest : words) : Kernel.term =
  match word rest with
  | "expanded" -> let t, y = pair index number rest in Expanded (t, y)
  | "plain" -> let t, y = pair index number rest in Plain (t, y)
  | "tie" -> let t, y = pair index number rest in Tie (t, y)
  | "faces" -> let (f, g), w = pair (pair face face) number rest in Faces (f, g, w)
  | "square" -> let c, terms = pair number weighted rest in Square (c, terms)
  | "skew" -> let (i, j), s = pair (pair index index) number rest in Skew (i, j, s)
  | other -> bad "%S is no term" other

let certificate (rest : words) : Kernel.certificate =
  let (mode, terms), (centres, path) = pair (pair word (list term)) (pair weighted (list index)) rest in
  if mode <> "absorb" && mode <> "gather" then bad "%S is no way to treat mixed terms" mode;
  { terms; centres; path; absorb = mode = "absorb" }

let rec reason (rest : words) : Kernel.reason =
  match word rest with
  | "operation" -> ByOperation (index rest)
  | "certificate" -> ByCertificate (certificate rest)
  | "column" -> ByColumn (index rest)
  | "cases" -> ByCases (index rest)
  | "kink" -> let line, difference = pair index index rest in ByKink (line, difference)
  | "conflict" -> ByConflict (index rest)
  | "either" -> let first, second = pair reason reason rest in ByEither (first, second)
  | other -> bad "%S is no reason" other

let claim (rest : words) : Kernel.claim =
  match word rest with
  | "infeasible" -> Infeasible
  | "feasible" -> Feasible
  | "unbounded" -> Unbounded
  | "none-better-than" -> NoneBetterThan (number rest)
  | "one-as-good-as" -> OneAsGoodAs (number rest)
  | other -> bad "%S is no claim" other

let line (rest : words) : line =
  match word rest with
  | "helper" -> Helper (operation rest)
  | "expansions" -> Expanded (list index rest)
  | "coordinate" -> let z, row = pair number weighted rest in Coordinate (z, row)
  | "equation" ->
    let equation_node, (target, weight) = pair index (pair number number) rest in
    Equation { equation_node; target; weight }
  | "direction" -> Direction (weighted rest)
  | "claim" -> Claim (claim rest)
  | "bound" -> let f, why = pair face reason rest in Step (Bound (f, why))
  | "absurd" -> Step (Absurd (reason rest))
  | "evaluate" -> Step (Evaluate (index rest))
  | "expand" -> Step (Expand (index rest))
  | "identify" -> let t, path = pair index (list index) rest in Step (Identify (t, path))
  | "combine" -> Step (Combine (certificate rest))
  | "assume" -> Step (Assume (face rest))
  | "learn" -> let id, faces = pair index (list face) rest in Step (Learn (id, faces))
  | "refuted" -> Step Refuted
  | "otherwise" -> Step Otherwise
  | "join" -> Step Join
  | "qed" -> Qed
  | other -> bad "%S is no step" other

let read (text : string) : line =
  let rest = ref (List.filter (fun word -> word <> "") (String.split_on_char ' ' (String.trim text))) in
  let read = line rest in
  match !rest with [] -> read | extra :: _ -> bad "%S follows the end of the step" extra
