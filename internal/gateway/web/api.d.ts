// What the page reads of the API's JSON. internal/gateway/api/openapi.yaml says what each field means.

/** RFC 3339. The server writes it with New York's offset. */
type Instant = string;
/** Decimal dollars. */
type Price = string;
type Side = "buy" | "sell" | "short";
type Peg = "mid" | "primary" | "market";
type State = "open" | "unopened" | "closed" | "halted" | "stale" | "paused" | "delisted";
type Status =
  "new" | "partially_filled" | "pending_cancel" | "pending_replace" | "filled" | "cancelled" | "expired" | "rejected";

interface Refusal {
  code: string;
  reason: string;
  field?: string;
  send_to?: string[];
}

interface Session {
  time: Instant;
  day: string;
  account?: Account;
  csrf_token?: string;
  idle_seconds?: number;
}

interface Account {
  user: string;
  role: "trader" | "operator";
  firm?: string;
  clearer?: string;
  agency_only?: boolean;
  blocked?: boolean;
}

interface Terms {
  side: Side;
  shares: number;
  price: Price;
  mtv?: number;
  restricted?: boolean;
  peg?: Peg;
  offset?: Price;
  expiry?: Instant;
}

interface Entry extends Terms {
  client_order_id: string;
  symbol: string;
  capacity?: string;
  account?: string;
}

interface Order extends Entry {
  order_id: string;
  user: string;
  status: Status;
  left: number;
  filled: number;
  busted?: number;
  average_price?: Price;
  working_price?: Price;
  venues: { venue: string; shares: number; average_price: Price }[];
  created: Instant;
}

interface OrderReport {
  seq: number;
  time: Instant;
  kind: string;
  order: Order;
  shares?: number;
  price?: Price;
  venue?: string;
  corrects?: number;
  refusal?: Refusal;
  reason?: string;
}

interface Fill {
  seq: number;
  time: Instant;
  kind: "fill" | "bust";
  symbol: string;
  side: Side;
  shares: number;
  price: Price;
  venue: string;
  corrects?: number;
}

interface Basket {
  rows: { line: number; order?: Entry; error?: Refusal }[];
  ignored_columns: string[];
}

interface Level {
  price: Price;
  shares: number;
}

interface Quote {
  bid: Level;
  offer: Level;
}

interface Market {
  symbol: string;
  state: State;
  nbbo: { bid?: Price; offer?: Price };
  midpoint?: Price;
  display_book: Quote;
  bids: Level[];
  offers: Level[];
  slow_bid?: boolean;
  slow_offer?: boolean;
  away: (Quote & { venue: string })[];
  consolidated_last_sale?: TapeEntry;
  display_book_last_sale?: Price;
}

interface TapeEntry {
  seq: number;
  time: Instant;
  symbol: string;
  market: "N" | "N.X";
  shares: number;
  price: Price;
  first?: "buy" | "sell";
  busts?: number;
}

type StreamEvent =
  | { name: "heartbeat"; data: { time: Instant; day: string } }
  | { name: "report"; data: OrderReport }
  | { name: "print"; data: TapeEntry }
  | { name: "market"; data: Market }
  | { name: "pegs"; data: { pegs: { order_id: string; working_price?: Price }[] } }
  | { name: "end"; data: Refusal };

interface NodeStatus {
  node: string;
  partition: string;
  leading: boolean;
  leader?: string;
  problem?: string;
  store: { answering: boolean; warnings: string[] };
  plugins: PluginStatus[];
  legs_in_doubt: number;
}

interface PluginStatus {
  role: "displaybook" | "broker";
  name: string;
  state: "running" | "draining" | "restarting" | "stopped";
  restarts: number;
  last_error?: string;
  choices: string[];
}

interface Leg {
  id: string;
  time: Instant;
  symbol: string;
  venue: string;
  side: Side;
  shares: number;
  price: Price;
  user: string;
  client_order_id: string;
}

interface OperatorAction {
  seq: number;
  time: Instant;
  operator: string;
  verb: string;
  target?: string;
  detail?: string;
}

/** The page's own: a colour of css/theme.css. */
type Tone = Side | "dark" | "good" | "warn" | "bad" | "plain";
