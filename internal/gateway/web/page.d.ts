// The page's names for the types of api.d.ts, which is generated, and its own types.

type Instant = API.Time;
type Price = API.Price;
type Side = API.Side;
type Peg = Exclude<API.Peg, "none">;
type State = API.State;
type Status = API.OrderStatus;
type Refusal = API.Error;
type Session = API.Session;
type Account = API.User;
type Fill = API.Fill;
type Level = API.Level;
type Quote = API.Quote;
type Market = API.Market;
type TapeEntry = API.Print;
type NodeStatus = API.Status;
type PluginStatus = API.Plugin;
type Leg = API.Leg;
type OperatorAction = API.Action;

type Entry = API.Entry & { peg?: Peg };
type Terms = Omit<Entry, "client_order_id" | "symbol" | "capacity" | "account">;
type Basket = Omit<API.Basket, "rows"> & { rows: (API.BasketRow & { order?: Entry })[] };

/** An order that was accepted, which has all of these. */
type Order = API.Order & Required<Pick<API.Order, "order_id" | "symbol" | "side" | "created">> & { peg?: Peg };
type OrderReport = API.Report & { order: Order };

type StreamData = API.Events & { report: OrderReport };
type StreamEvent = { [Name in keyof StreamData]: { name: Name; data: StreamData[Name] } }[keyof StreamData];

/** A colour of css/theme.css. */
type Tone = Side | "dark" | "good" | "warn" | "bad" | "plain";
