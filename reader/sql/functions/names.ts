/** Each canonical name, then the others that mean it. */
const SYNONYMS = `
  length len char_length character_length array_length | lower lcase | upper ucase | substr substring | strpos instr position
  starts_with prefix ^@ | ends_with suffix | string_split str_split string_to_array split | unicode ord | hex to_hex
  unhex from_hex | to_base64 base64 | ceil ceiling | pow power ^ ** | abs @ | log log10 | + add date_add | - subtract
  * multiply | // divide | % mod | gcd greatest_common_divisor | lcm least_common_multiple | coalesce ifnull
  day dayofmonth | dayofweek weekday | week weekofyear | date_part datepart | date_trunc datetrunc | date_diff datediff
  now current_timestamp get_current_timestamp transaction_timestamp | today current_date | localtimestamp current_localtimestamp
  list_value list_pack | list_extract list_element array_extract | list_slice array_slice
  list_contains array_contains list_has array_has | list_position list_indexof array_position array_indexof
  list_has_any array_has_any && | list_has_all array_has_all @> | list_concat list_cat array_concat array_cat
  list_append array_append array_push_back | list_sort array_sort | list_reverse_sort array_reverse_sort
  list_reverse array_reverse | list_distinct array_distinct | list_unique array_unique | map_extract element_at
  json_extract json_extract_path -> | json_extract_string json_extract_path_text ->> | to_json json_quote
  regexp_split_to_array string_split_regex str_split_regex`

const CANONICAL = new Map(
  SYNONYMS.split(/\n| \| /).flatMap((line) => {
    const [name, ...others] = line.trim().split(' ')
    return others.map((other) => [other, name])
  }),
)

export function canonicalName(name: string): string {
  return CANONICAL.get(name) ?? name
}
