# What openapi.yaml says that routes.go and the types of package wire cannot. `go generate` fills in the rest.
openapi: 3.0.3
info:
  title: NYBX API
  version: "1"
  description: |
    Order entry, market data and operation of the New York Block Exchange.

    Prices are decimal strings, shares are whole numbers, and times are RFC 3339. An unknown field or query
    parameter is an error. Later releases may add fields to answers, and add routes, events and error codes.
servers:
  - url: /api/v1
security:
  - token: []
  - cookie: []
tags:
  - name: session
  - name: orders
    description: For traders. Each sees only their own.
  - name: market
    description: Public data, for anyone who is signed in.
  - name: admin
    description: For operators. Every action, refused or not, and every look at orders goes into the audit trail.
  - name: sandbox
    description: For operators, and served by `nybx sandbox` only.

# Only what is not plain JSON, or has credentials or a status of its own.
paths:
  /openapi.yaml:
    get:
      responses:
        "200": {description: The specification., content: {application/yaml: {schema: {type: string}}}}
  /logout:
    post:
      security: [{token: []}, {cookie: []}]
  /session:
    get:
      security: [{}, {token: []}, {cookie: []}]
  /orders:
    post:
      responses:
        "201": {description: The new order., content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}}
        "200":
          description: The order had been entered before. This is how it stands.
  /invitations/{id}:
    post:
      responses:
        "201": {description: The firm order., content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}}
        "200":
          description: The firm-up had been entered before. This is how its order stands.
  /basket/preview:
    post:
      requestBody:
        required: true
        content:
          text/csv: {schema: {type: string, format: binary}}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {schema: {type: string, format: binary}}
  /sandbox/play:
    post:
      requestBody: {content: {text/plain: {schema: {type: string}}}}
  /fills.csv:
    get:
      responses:
        "200": {description: One row each. A bust has negative shares., content: {text/csv: {schema: {type: string}}}}
  /fills.xlsx:
    get:
      responses:
        "200":
          description: The rows of `/fills.csv`, with numbers as numbers and times in New York.
          content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {schema: {type: string, format: binary}}}
  /events:
    get:
      tags: [market, orders]
      parameters:
        - {name: Last-Event-ID, in: header, schema: {type: string}, description: Takes the place of both cursors.}
      responses:
        "200":
          description: A heartbeat and each symbol's market, and then events as they happen. `end` says why a stream ends.
          content: {text/event-stream: {schema: {type: string}}}
  /admin/status:
    get:
      security: [{token: []}, {cookie: []}, {password: []}]

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
    cookie: {type: apiKey, in: cookie, name: nybx_session, description: In any partition but `main` it is named nybx_session_PARTITION.}
    password: {type: http, scheme: basic}

  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}, description: "Any client order id that the order has had today, percent-encoded."}
    role: {name: role, in: path, required: true, schema: {$ref: "#/components/schemas/PluginRole"}}
    seq: {name: seq, in: path, required: true, schema: {type: integer, format: int64}, description: The print's place on the tape.}
    client_order_id:
      name: client_order_id
      in: query
      schema: {type: string}
      description: Gives the id when the path has `-` in its place. Browsers and proxies rewrite paths that hold an id such as `..`.
    basket: {name: basket, in: query, schema: {type: string}, description: The label that the orders were entered with.}
    side: {name: side, in: query, schema: {type: string, enum: [buy, sell]}, description: "`sell` covers short sales too."}
    symbol: {name: symbol, in: query, schema: {type: string}}
    status: {name: status, in: query, schema: {type: string, enum: [all, open, closed], default: all}}
    after: {name: after, in: query, schema: {type: integer, format: int64}, description: "Where to go on from, such as the last page's `next`."}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000}, description: "The most entries in a page: 10,000 unless given, or 100 for the latest prints."}
    day: {name: day, in: query, schema: {type: string, format: date}, description: Today if it is not given.}
    tape_after: {name: tape_after, in: query, schema: {type: integer, format: int64}, description: The last print seen.}
    symbols:
      name: symbols
      in: query
      schema: {type: string}
      description: Up to 100, with commas between. They narrow `print` and `market`. Without it, every print comes, and the first 100 symbols' markets.
    sheet: {name: sheet, in: query, schema: {type: string}, description: "The sheet to read, if several of a workbook's hold orders."}
    columns: {name: columns, in: query, schema: {type: string}, description: "How to read columns, each given by header or number, as a line of CSV: `Limit Px=price,4=ignore`."}
    partial: {name: partial, in: query, schema: {type: boolean}, description: "If a sheet or a column must be chosen, answer with `unsettled` and what there is to choose from, and not with a refusal."}
    pegs: {name: pegs, in: query, schema: {type: boolean}, description: Also send the working prices of one's pegs when they change.}

  responses:
    Error:
      description: A refusal. With any code but `outcome_unknown`, `line_failed` and `internal`, the request has had no effect.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}

  # `x-go` comes first. With a `type`, the schema is whole; without one, it is filled in from the Go type.
  schemas:
    Price: {x-go: market.Price, type: string, pattern: '^[+-]?[0-9]*\.?[0-9]*$', example: "20.05", description: Dollars.}
    Dollars: {x-go: wire.Dollars, type: string, pattern: '^[+-]?[0-9]*\.?[0-9]*$', description: An amount or an average price.}
    Shares: {x-go: market.Shares, type: integer, format: int64, example: 50000}
    Time: {x-go: market.Time, type: string, format: date-time, description: RFC 3339. The server writes it with New York's offset.}
    Date: {x-go: market.Date, type: string, format: date, description: A day in New York.}
    Venue: {x-go: market.Venue, type: string, description: "NYBX for a dark trade, NYSE for the Display Book, or an away market."}
    UserID: {x-go: engine.UserID, type: string, description: A user's name.}
    ScenarioEvent: {x-go: wire.ScenarioEvent, type: object, description: An event as `nybx run --json` prints it.}
    Cursor: {x-go: engine.Cursor}
    Side: {x-go: market.Side, description: "Any letter case is read, and `sell_short` too."}
    Peg: {x-go: facility.Peg, enum: [mid, primary, market, none], description: "`midpoint` is read too."}
    Role: {x-go: config.Role, enum: [trader, operator]}
    PluginRole: {x-go: host.Role, enum: [displaybook, broker]}
    PluginState: {x-go: host.State}
    OrderStatus: {x-go: engine.Status}
    Print: {x-go: engine.TapeEntry}
    Expiry: {x-go: terms.Expiry, type: string, description: 'RFC 3339, or "" for the close.'}
    Entry: {x-go: wire.NewOrder, required: [client_order_id, symbol, side, shares, price]}
