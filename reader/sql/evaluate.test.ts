import { describe, expect, test } from 'vitest'
import { edgeTable } from '../../e2e/support/sql-oracle.ts'
import { bindExpression } from './bind.ts'
import { printExpr } from './print.ts'

const { difference, scope } = await edgeTable()

/** Writes out each choice in «a|b», and parts expressions at line ends and at ` ; `. */
function expand(text: string): string[] {
  const choices = (sql: string): string[] => {
    const match = /«(.*?)»/.exec(sql)
    return match ? match[1].split('|').flatMap((choice) => choices(sql.replace(match[0], () => choice))) : [sql]
  }
  return text
    .trim()
    .split(/\s*\n\s*| ; /)
    .flatMap(choices)
}

const NUMBERS = 'i8|u8|i32|u32|i64|u64|i128|f|d|de|dw'
const STAMPS = 'dt|ts|tz|ns'

const CASES = {
  comparisons: `
    «${NUMBERS}» «=|<» «${NUMBERS}»
    «${NUMBERS}» «=|<=|>» «5|1.5|-2.55|0.1|1e0|9007199254740993|'1'|NULL»
    «1.4|1.6|-1» «<|<=|>|>=|<>» «i8|u8|de|f» ; d «=|<|>=|<>» 'nan' ; «f|d» = -0.0e0
    «dt|ts|tz» «=|<» «dt|ts|tz» ; ns «=|<» «dt|ts» ; «${STAMPS}» «=|>|<=» «'2020-02-29'|DATE '2020-02-29'|TIMESTAMP '2020-02-29 00:00:01'»
    s «=|<|>=|<>» «t|'a'|'＄'|''» ; «bl|u|iv|l|st|tm|b» «=|<» «bl|u|iv|l|st|tm|b» ; m = m ; j «=|<» «j|l|st» ; j = «j::TEXT|n» ; s «=|>» «12|n» ; b = «1|'true'|d»
    «i8|d|s|l|i64» IS «NULL|NOT NULL|DISTINCT FROM NULL» ; «i8|d|de» IS «DISTINCT|NOT DISTINCT» FROM «n|1|1.5» ; «b|n» IS «TRUE|NOT TRUE|FALSE|NOT FALSE»
    «${NUMBERS}» «IN|NOT IN» «(0, 5)|(1, NULL)|(1.5, 0.1, 9007199254740993)|(n, 2)» ; s IN «('a', '😀x', '')|(t, 'abc')» ; d IN ('nan', 0)
    «${STAMPS}» IN ('2020-02-29', '1970-01-01') ; iv IN (INTERVAL 1 MONTH) ; l IN ([1], [NULL]) ; u IN ('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11')
    «i8|de|d» «BETWEEN|NOT BETWEEN» «0 AND 1.5|n AND 5|NULL AND 1» ; n «= ANY|<> ALL|IN|NOT IN» «(l)|([1, NULL])|([1, 2])» ; n «>|<=» «ANY|ALL»([1, 2]) ; n IN «l|[1, NULL]» ; t IN s`,
  logic: `
    «b|NOT b|NULL|true» «AND|OR» «n > 0|NULL|false|i8» ; NOT (b AND n > 0 OR s = 'a') ; NOT n = 1 ; n = 1 IS NULL
    CASE WHEN n > 0 THEN «i8|de» WHEN b THEN «1|d» «ELSE n|» END ; CASE n WHEN 1 THEN s WHEN 2 THEN 'two' END ; CASE WHEN b THEN «l|st|m» END
    CASE WHEN s ~ '[0-9]+' THEN s::INT ELSE -1 END ; CASE WHEN false THEN 'x'::INT ELSE n END ; if(b, s, t)
    coalesce(«i8|de|NULL», «n|1|d», 0) ; ifnull(s, 'x') ; coalesce(l, [9]) ; nullif(«n|de|d», «1|i8») ; «greatest|least»(«n, d|s, t|dt, ts|i8, NULL, de»)`,
  patterns: String.raw`
    s «LIKE|ILIKE|NOT LIKE» «t|'a%'|'%B%'|'_'|'%_x'|'h_llo'|'%É%'|''|'%'|'a_b'|'i%'|'%b%c'|'%bc'|'%,,_'|'%LLO%'|'%iß'|'%😀x%'|NULL» ; s LIKE 'a!%b!_c' ESCAPE '!' ; n LIKE '1'
    s «~|!~|SIMILAR TO» «'a.*'|'.'|'\pL+'» ; regexp_matches(s, «'^a'|'B', 'i'|'a.b'|'a.b', 's'|'.', 'l'|'[[:digit:]]'|'('») ; regexp_extract(s, «'[a-z]+'|'(a)(x)?', 1|'(a)(x)?', 2|'.$'»)
    regexp_extract_all(s, «'[a-z]'|'(a)(x)?', 2|'b*'») ; regexp_replace(s, «'b*', '-'|'(.)', '\1\0'|'^.', ''»«|, 'g'») ; regexp_split_to_array(s, «','|''|'b*'|'\s+'»)`,
  arithmetic: `
    «${NUMBERS}» «+|*|%» «${NUMBERS}» ; «${NUMBERS}» «-|/|//» «n|2|0|1.5|de|f» ; «-|+|@»«i8|i64|de|d|f» ; «n|d|de» «^|**» «2|n|0.5»
    1 + 2 * n - -3 ; «u32|i32|de» * «4194304|2097152|-3» ; (u32 * 2097152) «+|%|//» n ; de * 1000 + 0.0001 ; «7|1.5» «-|%|//|/» «n|de» ; -n ^ 2 ; «n|i64|u8» «&|>>» «n|3» ; n | 4 ; ~«n|u8|i64» ; xor(n, 5) ; u8 << 1 ; n + NULL ; «1.50|.5|1e3|1_000|-2147483648|9223372036854775808»
    «abs|sign|round|trunc|floor|ceil»(«${NUMBERS}») ; «round|trunc»(«u32|f|d|de|dw», «1|-1|3») ; round(d, n)
    «sqrt|cbrt|exp|ln|log|log2|asin|atan|tanh|degrees|radians|isnan|isinf|isfinite»(«d|n») ; «sin|cos|tan»(n) ; «log|atan2|gcd|lcm|mod»(n, i8) ; pi()`,
  casts: `
    «${NUMBERS}|b|s»::«TINYINT|UINTEGER|BIGINT|HUGEINT|FLOAT|DOUBLE|DECIMAL(5,1)|DECIMAL(38,12)|BOOLEAN» ; TRY_CAST(«s|d|i64» AS «INT|DATE|JSON»)
    «${STAMPS}|tm»::«DATE|TIMESTAMP|TIMESTAMPTZ» ; «ts|ns»::TIME ; «dt|ts»::TIMESTAMP_NS ; «l|tags|st|items|m|de|d|dt|ts|b|u|iv»::JSON ; s::BLOB ; u::BLOB ; l::«VARCHAR|DOUBLE»[] ; st::STRUCT(b TEXT, c INT)
    «${STAMPS}|tm|iv|u|bl|l|tags|st|items|m|d|f|dw» ; tags::VARCHAR::VARCHAR[] ; items::JSON::STRUCT(sku TEXT, qty INT, bins INT[])[] ; j::«INT|TEXT[]|MAP(TEXT, JSON)»
    '« 12 |1e2|-2.5|0x1F|1_0|+.5|1e-400|x|»'::«INT|DECIMAL(5,2)|DOUBLE» ; '«2020/1/2|2020-02-30|0001-01-01 (BC)|12345-01-01|-infinity|epoch|2020-01-02T10:00:00.1234567Z|2020-01-02 10:00:00+02:30|2020-01-02 10|2020-01-02 24:00:00»'::«DATE|TIMESTAMP|TIMESTAMPTZ»
    INTERVAL «'1.5 days'|'1.5 months'|'1.5 years'|'2 weeks ago'|'-01:02:03'|'90 min'|'x'|30 HOUR|'2' DAY|(n) MONTH|(1.5) SECOND»`,
  texts: `
    «length|strlen|lower|upper|trim|ltrim|rtrim|reverse|ascii|unicode|hex|md5|sha1|sha256|strip_accents|encode»(s) ; «left|right|substr|repeat»(s, n) ; substr(s, n, i8) ; s[n] ; s[n:i8]
    «starts_with|ends_with|contains|strpos|trim|string_split|concat»(s, «t|'a'|''») ; «replace|translate|concat_ws»(s, t, 'xy') ; split_part(s, t, n) ; «lpad|rpad»(s, n, t)
    s || «t|n|NULL|dt» ; bl || bl ; concat(n, NULL, de) ; substring(s FROM 2 FOR 2) ; position(t IN s) ; trim(«LEADING|BOTH» 'a' FROM s) ; s.upper().lower() ; s ^@ 'a' ; chr(u8)
    «hex|md5|to_base64|octet_length|decode»(bl) ; hex(i64) ; unhex(hex(s)) ; from_base64(to_base64(bl)) ; E'a\\n\\'b' ; $$it's$$ ; typeof(de)`,
  dates: `
    «year|quarter|month|day|dayofweek|isodow|dayofyear|week|isoyear|yearweek|decade|century|hour|minute|second|millisecond|microsecond|epoch|epoch_ms|epoch_us|dayname|monthname|last_day»(«dt|ts|tz»)
    «year|week|day|hour|second|microsecond»(least(ts, TIMESTAMP '2200-01-01')) ; date_trunc('«year|week|day|hour|millisecond»', «least(ts, TIMESTAMP '2200-01-01')|greatest(least(dt, DATE '2200-01-01'), DATE '1900-01-01')»)
    «year|second|epoch_ns|epoch_us»(ns) ; «year|month|day|hour|minute|second|epoch»(iv) ; «hour|millisecond|epoch»(tm) ; extract(«YEAR|dow|epoch» FROM ts) ; date_part('mins', ts)
    date_trunc('«decade|year|quarter|month|week|day|hour|minute|second|millisecond|isoyear»', «dt|ts|tz») ; date_trunc('day', ns) ; date_diff('«year|quarter|month|week|day|hour|second»', «dt, ts|ts, TIMESTAMP '2020-03-01 00:00:01'»)
    «${STAMPS}|tm|iv» «+|-» «iv|INTERVAL 1 MONTH» ; dt «+|-» n ; «dt|ts» - «dt|ts» ; tz - ts ; dt + tm ; ts + '1 day' ; iv «*|/» «n|2» ; iv * 1.5 ; -iv ; date(ts)
    time_bucket(INTERVAL '«15 minutes|7 days|5 months»', «dt|ts|tz») ; «to_timestamp|epoch_ms|make_timestamp|to_hours»(i32) ; to_days(n) ; make_date(2020, n, 30) ; make_time(n, 2, 3.5) ; make_timestamp(2020, 2, n, 1, 2, 3.5)
    strftime(«dt|ts|ns», '«%Y-%m-%dT%H:%M:%S.%f|%a %A %b %B %-d %y %j|%I %p %g %n|%U %W %w %u|%c %%»') ; strptime(strftime(ts, '%d/%m/%Y %I:%M %p'), '%d/%m/%Y %I:%M %p') ; «strptime|try_strptime»(«'1 feb 69 +02'|'30 Feb 20 +00'», '%d %b %y %z')
    «tz|TIMESTAMP '2024-10-27 02:30:00'|TIMESTAMP '2024-03-31 02:30:00'» AT TIME ZONE '«Europe/Paris|America/St_Johns»'`,
  nested: `
    st.«a|B» ; st['a'] ; lake.st.a ; items[1].sku ; items[n].bins[1] ; m[«'a'|t»] ; m.b ; l[n] ; l[«n:i8|2:|:2»] ; [n, «de|NULL|1»] ; {'x': n, 'y': s} ; struct_pack(x := l).x ; MAP {'k': n}
    «len|list_sort|list_reverse_sort|list_reverse|list_unique|list_count|list_first|list_last|list_min|list_max»(«l|tags») ; «list_sum|list_avg»(l) ; list_sort(list_distinct(l)) ; list_sort(l, 'DESC', 'NULLS FIRST')
    «list_contains|contains|list_position|list_append»(l, «n|1|1.5|NULL») ; array_contains(tags, «t|'a'») ; list_contains([1, NULL], n) ; «list_has_any|list_has_all|list_concat»(l, [n, 1]) ; l «&&|@>|<@» [1] ; l || [n]
    array_to_string(«l|tags», '-') ; flatten([l, [n]]) ; «range|generate_series»(«n|n, 3|5, n, -2») ; «map_contains|map_extract|contains»(m, «t|'a'») ; «map_keys|map_values|map_entries|cardinality»(m)`,
  json: `
    «json_extract|json_extract_string|json_exists|json_type|json_value|json_keys|json_array_length»(j, «'a'|'$.b.c'|'$.b.c[1]'|'$."a.b"'|'/b/c/2'|'$[#-1]'|'$[*]'|'$.*'|'$'»)
    (j «->|->>» «'a'|'a.b'|1|n|t|['a', 'b']») ; (j -> 'b' -> 'c' ->> 2) ; j.b.c[0] ; j['a'] ; (j ->> 'a')::INT ; (j -> 'a')::INT ; (s ->> '$') ; (j::TEXT::JSON ->> 'a')
    «json_valid|json»(«s|j») ; «json_type|json_keys|json_array_length»(j) ; to_json(«s|st|m|j|f|dw») ; json_array(n, s, j) ; json_object('k', n, 'l', l)`,
}

describe.each(Object.entries(CASES))('%s', (_, text) => {
  test('agree with DuckDB on types, values and failures', async () => {
    const differences = []
    for (const sql of expand(text)) differences.push((await difference(sql)) ?? [])
    expect(differences.flat().join('\n')).toBe('')
  })

  test('print as text that binds to the same expression', async () => {
    for (const sql of expand(text)) {
      const expr = await bindExpression(sql, scope).catch(() => undefined)
      if (expr) expect.soft(await bindExpression(printExpr(expr), scope), `${sql} as ${printExpr(expr)}`).toEqual(expr)
    }
  })
})
