import { sqlText, writeLake } from './write-lake.js'

const ROWS = 200_000

const WORDS = {
  goods:
    'kettle|desk lamp|backpack|keyboard|rain jacket|headphones|coffee grinder|bicycle pump|tent|monitor|frying pan|watch|blender|armchair|router|telescope|sewing machine|doormat|umbrella|camera strap',
  fault:
    'arrived with a cracked lid|never arrived|came in the wrong colour|is missing a part|stopped working after a week|was delivered to a neighbour|was charged twice|has a loose handle|is smaller than described|came without a manual|was left out in the rain|makes a rattling noise|arrived four days late|has a deep scratch',
  wish: 'Please send a replacement.|I would like a refund.|Can someone call me back?|Where do I return it?|It was meant as a birthday present.|The tracking page shows nothing.|This is the second time.|Could you send a new invoice?|A voucher would be fine.|Photos are attached.|Thanks for the quick reply last time.',
  tag: 'delivery|refund|damaged|billing|warranty|returns|gift|repeat|courier|packaging|escalated|recall',
  status: 'solved|open|waiting|closed',
  country: 'US|DE|GB|FR|JP|BR|IN|NL|CA|AU|NO|MX|ES|KE',
  plan: 'free|plus|business',
}

/** A number from 0 up to 1 that depends only on the row and the salt. */
const draw = (salt) => `(hash(i || ':' || ${salt}) % 1000003 / 1000003)`

/** With `skew` above 1, earlier words are commoner. */
function pick(name, skew = 1, salt = `'${name}'`) {
  const words = WORDS[name].split('|')
  return `[${words.map(sqlText).join(', ')}][1 + floor(pow(${draw(salt)}, ${skew}) * ${words.length})::INT]`
}

const several = (name, most, item) =>
  `list_transform(range(1 + floor(${draw(`'${name}s'`)} * ${most})::INT), lambda k: ${item})`

const COLUMNS = {
  ticket_id: 'left(md5(i::VARCHAR), 12)',
  opened: `TIMESTAMP '2025-01-01' + to_seconds(i * 157 + floor(${draw("'opened'")} * 150)::INT)`,
  status: pick('status', 2.5),
  message: `'The ' || ${pick('goods', 1.5)} || ' ' || ${pick('fault', 1.3)} || '. ' || ${pick('wish')}`,
  tags: `list_sort(list_distinct(${several('tag', 3, pick('tag', 2, "'tag' || k"))}))`,
  customer: `{ id: 100000 + floor(${draw("'customer'")} * 80000)::INT, country: ${pick('country', 2)}, plan: ${pick('plan', 2)} }`,
  items: several(
    'item',
    2,
    `{ sku: 'sku-' || (10000 + floor(${draw("'sku' || k")} * 90000)::INT), qty: 1 + floor(pow(${draw("'qty' || k")}, 3) * 4)::INT }`,
  ),
  total: `(5 + 400 * ${draw("'a'")} * ${draw("'b'")})::DECIMAL(8, 2)`,
  day: 'opened::DATE',
}

/** Synthetic support tickets with ids, lists, structs and text, a file a day. */
export const tickets = {
  name: 'Support tickets',
  description: 'Synthetic: 200,000 made-up tickets of a shop, with ids, lists, structs and text to search.',
  indexes: {
    key: ['ticket_id', 'customer.id', 'items[].sku'],
    values: ['status', 'tags[]', 'customer.country'],
    text: ['message'],
  },
  /** Tells whether it had to write them. */
  write(folder) {
    const list = Object.entries(COLUMNS).map(([name, sql]) => `${sql} AS ${name}`)
    return writeLake(folder, `SELECT ${list.join(', ')} FROM range(${ROWS}) AS r(i)`, ['day'])
  },
}
