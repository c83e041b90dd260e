(** Exact numbers from text, and back. *)

exception Bad_input of string

let bad (format : ('a, unit, string, 'b) format4) : 'a = Printf.ksprintf (fun cause -> raise (Bad_input cause)) format

(** The kernel's theorem is about fractions with positive denominators, and Zarith's always have one. *)
let of_rational (x : Q.t) : Kernel.q = { qnum = x.num; qden = x.den }

let is_digit (c : char) : bool = '0' <= c && c <= '9'

let after (count : int) (text : string) : string = String.sub text count (String.length text - count)

(** The text before the first [separator], and the text after it if there is one. *)
let cut (separator : char) (text : string) : string * string option =
  match String.index_opt text separator with
  | Some k -> (String.sub text 0 k, Some (after (k + 1) text))
  | None -> (text, None)

let natural (digits : string) : Z.t =
  if digits <> "" && String.for_all is_digit digits then Z.of_string_base 10 digits else failwith "digits"

let signed (read : string -> 'a) (negate : 'a -> 'a) (text : string) : 'a =
  if String.starts_with ~prefix:"-" text then negate (read (after 1 text))
  else read (if String.starts_with ~prefix:"+" text then after 1 text else text)

let exponent ~(limit : int) (text : string) : int =
  let k = signed natural Z.neg text in
  if Z.leq (Z.abs k) (Z.of_int limit) then Z.to_int k else failwith "exponent"

let unsigned (text : string) : Q.t =
  match cut '/' text with
  | above, Some below ->
    if Z.sign (natural below) > 0 then Q.make (natural above) (natural below) else failwith "denominator"
  | _, None ->
    let mantissa, power = cut 'e' (String.lowercase_ascii text) in
    let whole, fraction = cut '.' mantissa in
    let fraction = Option.value fraction ~default:"" in
    let shift = Option.fold power ~none:0 ~some:(exponent ~limit:400) - String.length fraction in
    let digits, scale = (natural (whole ^ fraction), Z.pow (Z.of_int 10) (abs shift)) in
    if shift < 0 then Q.make digits scale else Q.of_bigint (Z.mul digits scale)

let reading (read : string -> Q.t) (text : string) : Kernel.q =
  try of_rational (read text) with Failure _ -> bad "%S is not a number" text

(** A decimal or [p/q], as a proof file has them. *)
let exact : string -> Kernel.q = reading (signed unsigned Q.neg)

(** The same, or [3p-2] for 3 · 2⁻², which is how the steps state a double. *)
let exact_or_binary : string -> Kernel.q =
  reading (fun text ->
      match cut 'p' text with
      | mantissa, Some power ->
        let m, k = (Q.of_bigint (signed natural Z.neg mantissa), exponent ~limit:1100 power) in
        if k < 0 then Q.div_2exp m (-k) else Q.mul_2exp m k
      | _, None -> signed unsigned Q.neg text)

(** All its digits if it has at most 80 decimal places, and else a fraction. *)
let text (x : Kernel.q) : string =
  let x = Q.make x.qnum x.qden in
  let rec decimal (places : int) (scaled : Q.t) : string =
    if places > 80 then Q.to_string x
    else if not (Z.equal scaled.den Z.one) then decimal (places + 1) (Q.mul scaled (Q.of_int 10))
    else if places = 0 then Q.to_string x
    else
      let whole, fraction = Z.div_rem (Z.abs scaled.num) (Z.pow (Z.of_int 10) places) in
      Printf.sprintf "%s%s.%s" (if Q.sign x < 0 then "-" else "") (Z.to_string whole)
        (Z.format (Printf.sprintf "%%0%dd" places) fraction)
  in
  decimal 0 x
