// The page's names for the types of api.d.ts, which is generated, and its own types.

type Instant = API.Time;
type Price = API.Price;
type Side = API.Side;
type Peg = Exclude<API.Peg, "none">;
type State = API.State;
type Status = API.OrderStatus;
type Session = API.Session;
type Account = API.User;
type Level = API.Level;
type Quote = API.Quote;
type Market = API.Market;
type TapeEntry = API.Print;
type NodeStatus = API.Status;
type PluginStatus = API.Plugin;
type Leg = API.Leg;
type OperatorAction = API.Action;

/** The page adds a code of its own, for a request that gets no answer. */
type Refusal = Omit<API.Error, "code"> & { code: API.Code | "no_answer" };
type Fill = Omit<API.Fill, "order_id" | "client_order_id">;
type Entry = Omit<API.Entry, "capacity"> & { peg?: Peg; capacity?: string };
type Terms = Omit<Entry, "client_order_id" | "symbol" | "capacity" | "basket" | "account">;
type Basket = Omit<API.Basket, "rows"> & { rows: (Omit<API.BasketRow, "order"> & { order?: Entry })[] };

/** An order that was accepted, which has all of these. */
type Order = API.Order & Required<Pick<API.Order, "order_id" | "symbol" | "side" | "created">> & { peg?: Peg };
type OrderReport = API.Report & { order: Order };

type StreamData = API.Events & { report: OrderReport };
type StreamEvent = { [Name in keyof StreamData]: { name: Name; data: StreamData[Name] } }[keyof StreamData];

/** A colour of css/theme.css. */
type Tone = Side | "dark" | "good" | "warn" | "bad" | "plain";
