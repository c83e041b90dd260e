(** Reads the statement from the first line of a proof file, as docs/proof-format.md specifies it. *)

open Number

type json = Yojson.Safe.t

(** The names take no part in the proof. *)
type t = { statement : Kernel.statement; variable_names : string list; row_names : string list }

let wrong (what : string) (found : json) : 'a =
  let text = Yojson.Safe.to_string found in
  bad "expected %s, found %S" what (if String.length text > 60 then String.sub text 0 60 ^ "..." else text)

(** Looks fields up by name. One that is left out is null, and an unknown or repeated one is an error. *)
let fields (known : string list) : json -> string -> json = function
  | `Assoc pairs ->
    let check ((name, _) : string * json) : unit =
      if not (List.mem name known) then bad "the field %S is unknown" name;
      if List.length (List.filter (fun (other, _) -> other = name) pairs) > 1 then bad "the field %S is repeated" name
    in
    List.iter check pairs;
    fun name -> Option.value (List.assoc_opt name pairs) ~default:`Null
  | other -> wrong "an object" other

let optional (read : json -> 'a) : json -> 'a option = function `Null -> None | value -> Some (read value)

let list (read : json -> 'a) : json -> 'a list = function
  | `List items -> List.map read items
  | other -> wrong "a list" other

let string : json -> string = function `String text -> text | other -> wrong "a string" other
let boolean : json -> bool = function `Bool value -> value | other -> wrong "true or false" other
let flag (value : json) : bool = optional boolean value = Some true
let node : json -> int = function `Int t when t >= 0 -> t | other -> wrong "a node" other
let number (value : json) : Kernel.q = exact (string value)
let whole_line : Kernel.range = { lower = None; upper = None }

let range : json -> Kernel.range = function
  | `List [ lower; upper ] ->
    let side (infinite : string) (value : json) = if value = `String infinite then None else Some (number value) in
    { lower = side "-inf" lower; upper = side "inf" upper }
  | other -> wrong "a range" other

let function_of : json -> Kernel.function0 = function
  | `String name | `Assoc [ (name, `Null) ] -> Names.function_named name
  | `Assoc [ ("power", `Int k) ] -> Power (Z.of_int k)
  | `Assoc [ ("fractional", `List [ `Int p; `Int q ]) ] when p <> 0 && q > 0 -> Fractional (Z.of_int p, Z.of_int q)
  | other -> wrong "a function" other

let term : json -> int * Kernel.q = function `List [ a; w ] -> (node a, number w) | other -> wrong "a term" other

let operation (value : json) : Kernel.operation =
  match value with
  | `String "pi" | `Assoc [ ("pi", `Null) ] -> Pi
  | `Assoc [ (name, `List [ a; b ]) ] -> (
      match name with
      | "sum" -> Sum (number a, list term b)
      | "product" -> Product (node a, node b)
      | "quotient" -> Quotient (node a, node b)
      | "max" -> Max (node a, node b)
      | "apply" -> Apply (function_of a, node b)
      | "pow" -> Pow (node a, node b)
      | "atan2" -> Atan2 (node a, node b)
      (* With no choice of the constant, every claim would hold. *)
      | "between" when Kernel.qcompare (number a) (number b) <> Gt -> Between (number a, number b)
      | _ -> wrong "an operation" value)
  | _ -> wrong "an operation" value

let variable (value : json) (side : Kernel.range) : string * Kernel.variable =
  let field = fields [ "name"; "bounds"; "inner"; "integer" ] value in
  let inner = Option.value (optional range (field "inner")) ~default:whole_line in
  (string (field "name"), { bounds = range (field "bounds"); side; inner; integer = flag (field "integer") })

let row (value : json) : string * Kernel.row =
  let field = fields [ "name"; "node"; "range"; "strict" ] value in
  (string (field "name"),
   { row_node = node (field "node"); row_range = range (field "range"); strict = flag (field "strict") })

let goal (cutoff : Kernel.q option) (value : json) : Kernel.goal =
  let field = fields [ "node"; "maximize" ] value in
  { goal_node = node (field "node"); maximize = boolean (field "maximize"); cutoff }

let tolerance (value : json) : Kernel.q =
  let margin = Option.value (optional number value) ~default:(exact "0") in
  if Z.sign margin.qnum < 0 then bad "a tolerance is negative" else margin

let of_json (value : json) : t =
  let header = fields [ "exbox_proof"; "statement"; "helpers" ] value in
  if not (List.mem (header "exbox_proof") [ `Int 1; `Int 2; `Int 3 ]) then
    wrong "format version 1, 2 or 3" (header "exbox_proof");
  let field =
    fields [ "problem"; "box"; "cutoff"; "equality_tolerance"; "feasibility_tolerance" ] (header "statement")
  in
  let problem = fields [ "variables"; "nodes"; "rows"; "objective" ] (field "problem") in
  let stated = list Fun.id (problem "variables") in
  let sides = Option.value (optional (list range) (field "box")) ~default:(List.map (fun _ -> whole_line) stated) in
  if List.compare_lengths sides stated <> 0 then bad "the box needs one side for each variable";
  let variable_names, variables = List.split (List.map2 variable stated sides) in
  let row_names, rows = List.split (list row (problem "rows")) in
  let cutoff = optional number (field "cutoff") in
  let objective = optional (goal cutoff) (problem "objective") in
  if Option.is_some cutoff && Option.is_none objective then bad "a cutoff needs an objective";
  let statement : Kernel.statement =
    { variables; operations = list operation (problem "nodes"); rows; objective;
      equality_tolerance = tolerance (field "equality_tolerance");
      feasibility_tolerance = tolerance (field "feasibility_tolerance") }
  in
  if not (Kernel.is_well_formed statement []) then
    bad "a node reads a later one, or a row names one that does not exist";
  { statement; variable_names; row_names }

let read (line : string) : t =
  let byte_order_mark = "\xEF\xBB\xBF" in
  let line = if String.starts_with ~prefix:byte_order_mark line then after 3 line else line in
  try of_json (Yojson.Safe.from_string line) with Yojson.Json_error _ -> bad "this is not the header of an exbox proof"
