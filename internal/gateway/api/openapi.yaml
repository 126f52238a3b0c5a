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

paths:
  /openapi.yaml:
    get:
      operationId: getSpecification
      tags: [session]
      summary: This file
      security: []
      responses:
        "200":
          description: The specification.
          content: {application/yaml: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}

  /login:
    post:
      operationId: login
      tags: [session]
      summary: Get a bearer token
      security: []
      requestBody: {$ref: "#/components/requestBodies/Credentials"}
      responses:
        "200":
          description: The token. It outlives a restart and a failover.
          content: {application/json: {schema: {$ref: "#/components/schemas/Token"}}}
        default: {$ref: "#/components/responses/Error"}
  /logout:
    post:
      operationId: logout
      tags: [session]
      summary: End this token or web session, and its streams
      responses:
        "204": {description: Signed out. Orders stay.}
        default: {$ref: "#/components/responses/Error"}
  /session:
    get:
      operationId: getSession
      tags: [session]
      summary: Who is signed in, and the trading day
      security: [{}, {token: []}, {cookie: []}]
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: openWebSession
      tags: [session]
      summary: Sign a browser in
      description: Sets an HttpOnly cookie. Every later request but a GET must carry `csrf_token` in the X-CSRF-Token header.
      security: []
      requestBody: {$ref: "#/components/requestBodies/Credentials"}
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Error"}
  /session/touch:
    post:
      operationId: touchSession
      tags: [session]
      summary: Put off a web session's idle sign-out
      description: Any request but a GET does the same.
      responses:
        "204": {description: Done.}
        default: {$ref: "#/components/responses/Error"}

  /orders:
    post:
      operationId: enterOrder
      tags: [orders]
      summary: Enter an order
      description: Safe to retry. The same `client_order_id` with other terms is refused as `duplicate_id`.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Entry"}}}
      responses:
        "201": {$ref: "#/components/responses/Order"}
        "200":
          description: The order had been entered before. This is how it now stands.
          content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}
        default: {$ref: "#/components/responses/Error"}
    get:
      operationId: listOrders
      tags: [orders]
      summary: Today's orders, open and closed, newest first
      parameters:
        - $ref: "#/components/parameters/status"
        - $ref: "#/components/parameters/symbol"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {$ref: "#/components/responses/Orders"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: cancelAllOrders
      tags: [orders]
      summary: Cancel all open orders, or those in one symbol
      parameters:
        - $ref: "#/components/parameters/symbol"
      responses:
        "200": {$ref: "#/components/responses/Cancelled"}
        default: {$ref: "#/components/responses/Error"}
  /orders/{id}:
    parameters:
      - $ref: "#/components/parameters/id"
      - $ref: "#/components/parameters/client_order_id"
    get:
      operationId: getOrder
      tags: [orders]
      summary: One order
      responses:
        "200": {$ref: "#/components/responses/Order"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: replaceOrder
      tags: [orders]
      summary: Replace an order's terms
      description: The order takes a new time stamp. While it has legs out, it is `pending_replace` and a report tells the outcome.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Replacement"}}}
      responses:
        "200": {$ref: "#/components/responses/Order"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: cancelOrder
      tags: [orders]
      summary: Cancel what is left of an order
      description: Safe to retry. While it has legs out, it is `pending_cancel` and a report tells the outcome.
      responses:
        "200": {$ref: "#/components/responses/Order"}
        default: {$ref: "#/components/responses/Error"}
  /basket/preview:
    post:
      operationId: previewBasket
      tags: [orders]
      summary: Read and check an order CSV, and enter nothing
      requestBody:
        required: true
        content: {text/csv: {schema: {type: string, format: binary}}}
      responses:
        "200":
          description: The rows.
          content: {application/json: {schema: {$ref: "#/components/schemas/Basket"}}}
        default: {$ref: "#/components/responses/Error"}
  /reports:
    get:
      operationId: listReports
      tags: [orders]
      summary: All that has happened to one's orders, from the start of today or after a cursor
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of reports.
          content: {application/json: {schema: {$ref: "#/components/schemas/Reports"}}}
        default: {$ref: "#/components/responses/Error"}
  /fills:
    get:
      operationId: listFills
      tags: [orders]
      summary: Fills and busts, from the start of today or after a cursor
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of fills.
          content: {application/json: {schema: {$ref: "#/components/schemas/Fills"}}}
        default: {$ref: "#/components/responses/Error"}
  /fills.csv:
    get:
      operationId: downloadFills
      tags: [orders]
      summary: All of today's fills and busts, for a spreadsheet
      responses:
        "200":
          description: One row each. A bust has negative shares.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}

  /quotes:
    get:
      operationId: listQuotes
      tags: [market]
      summary: The market in every symbol of this partition
      responses:
        "200":
          description: The markets.
          content:
            application/json:
              schema:
                type: object
                required: [quotes]
                properties:
                  quotes: {type: array, items: {$ref: "#/components/schemas/Market"}}
        default: {$ref: "#/components/responses/Error"}
  /quotes/{symbol}:
    parameters:
      - $ref: "#/components/parameters/symbolInPath"
    get:
      operationId: getQuote
      tags: [market]
      summary: The market in one symbol
      responses:
        "200": {$ref: "#/components/responses/Market"}
        default: {$ref: "#/components/responses/Error"}
  /tape:
    get:
      operationId: getTape
      tags: [market]
      summary: Today's latest prints, or those after a cursor, and both last sales
      parameters:
        - $ref: "#/components/parameters/symbol"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of the tape, oldest first.
          content: {application/json: {schema: {$ref: "#/components/schemas/Tape"}}}
        default: {$ref: "#/components/responses/Error"}
  /events:
    get:
      operationId: streamEvents
      tags: [market, orders]
      summary: One's own reports, the tape and the market, as server-sent events
      description: |
        Each event's id is `REPORT-PRINT`, the two cursors reached. Send the last one back as Last-Event-ID, or as
        `after` and `tape_after`, and nothing is missed or repeated. A cursor that is not given starts from now.
      x-events:
        heartbeat: {$ref: "#/components/schemas/Heartbeat"}
        report: {$ref: "#/components/schemas/Report"}
        print: {$ref: "#/components/schemas/Print"}
        market: {$ref: "#/components/schemas/Market"}
        pegs: {$ref: "#/components/schemas/Pegs"}
        end: {$ref: "#/components/schemas/Error"}
      parameters:
        - $ref: "#/components/parameters/after"
        - {name: tape_after, in: query, schema: {type: integer, format: int64}, description: The last print seen.}
        - name: symbols
          in: query
          schema: {type: string}
          description: Up to 100, with commas between. They narrow `print` and `market`. Without it, every print comes, and the first 100 symbols' markets.
        - {name: pegs, in: query, schema: {type: boolean}, description: Also send the working prices of one's pegs when they change.}
        - {name: Last-Event-ID, in: header, schema: {type: string}, description: Takes the place of both cursors.}
      responses:
        "200":
          description: A heartbeat and each symbol's market, and then events as they happen. `end` says why a stream ends.
          content: {text/event-stream: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}

  /admin/status:
    get:
      operationId: getStatus
      tags: [admin]
      summary: The node, its store and its plugins
      description: It answers on a standby and while Redis is unavailable. No token can be had then, so it also takes a user and password.
      security: [{token: []}, {cookie: []}, {password: []}]
      responses:
        "200": {$ref: "#/components/responses/Status"}
        default: {$ref: "#/components/responses/Error"}
  /admin/plugins/{role}/swap:
    parameters:
      - {name: role, in: path, required: true, schema: {$ref: "#/components/schemas/PluginRole"}}
    post:
      operationId: swapPlugin
      tags: [admin]
      summary: Replace a plugin with one that the config names
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name]
              properties:
                name: {type: string}
      responses:
        "200": {$ref: "#/components/responses/Status"}
        default: {$ref: "#/components/responses/Error"}
  /admin/symbols/{symbol}/halt:
    parameters:
      - $ref: "#/components/parameters/symbolInPath"
    post:
      operationId: haltSymbol
      tags: [admin]
      summary: Stop trading, and keep the orders
      responses:
        "200": {$ref: "#/components/responses/Market"}
        default: {$ref: "#/components/responses/Error"}
  /admin/symbols/{symbol}/delist:
    parameters:
      - $ref: "#/components/parameters/symbolInPath"
    post:
      operationId: delistSymbol
      tags: [admin]
      summary: Cancel the orders, and refuse new ones
      responses:
        "200": {$ref: "#/components/responses/Market"}
        default: {$ref: "#/components/responses/Error"}
  /admin/symbols/{symbol}/resume:
    parameters:
      - $ref: "#/components/parameters/symbolInPath"
    post:
      operationId: resumeSymbol
      tags: [admin]
      summary: Lift an operator's halt or delisting
      responses:
        "200": {$ref: "#/components/responses/Market"}
        default: {$ref: "#/components/responses/Error"}
  /admin/symbols/{symbol}/orders:
    parameters:
      - $ref: "#/components/parameters/symbolInPath"
    get:
      operationId: listRestingOrders
      tags: [admin]
      summary: Everyone's open orders in a symbol, by time stamp
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {$ref: "#/components/responses/Orders"}
        default: {$ref: "#/components/responses/Error"}
  /admin/users:
    get:
      operationId: listUsers
      tags: [admin]
      summary: Those who may trade
      responses:
        "200":
          description: The traders.
          content:
            application/json:
              schema:
                type: object
                required: [users]
                properties:
                  users: {type: array, items: {$ref: "#/components/schemas/User"}}
        default: {$ref: "#/components/responses/Error"}
  /admin/users/{user}/block:
    parameters:
      - $ref: "#/components/parameters/user"
    post:
      operationId: blockUser
      tags: [admin]
      summary: Cancel all of a user's orders, and refuse new ones
      responses:
        "200": {$ref: "#/components/responses/Cancelled"}
        default: {$ref: "#/components/responses/Error"}
  /admin/users/{user}/unblock:
    parameters:
      - $ref: "#/components/parameters/user"
    post:
      operationId: unblockUser
      tags: [admin]
      summary: Let a user enter orders again
      responses:
        "204": {description: Done.}
        default: {$ref: "#/components/responses/Error"}
  /admin/users/{user}/orders:
    parameters:
      - $ref: "#/components/parameters/user"
    get:
      operationId: listUsersOrders
      tags: [admin]
      summary: A user's orders of today
      parameters:
        - $ref: "#/components/parameters/status"
        - $ref: "#/components/parameters/symbol"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {$ref: "#/components/responses/Orders"}
        default: {$ref: "#/components/responses/Error"}
  /admin/users/{user}/why/{id}:
    parameters:
      - $ref: "#/components/parameters/user"
      - $ref: "#/components/parameters/id"
      - $ref: "#/components/parameters/client_order_id"
    get:
      operationId: explainOrder
      tags: [admin]
      summary: What holds an order back
      responses:
        "200":
          description: The order and the reason, which may reveal other orders.
          content:
            application/json:
              schema:
                type: object
                required: [order, why]
                properties:
                  order: {$ref: "#/components/schemas/Order"}
                  why: {type: string}
        default: {$ref: "#/components/responses/Error"}
  /admin/legs:
    get:
      operationId: listLegsInDoubt
      tags: [admin]
      summary: The legs whose outcome is unknown
      description: An answer that shows any is a look at orders. Poll `legs_in_doubt` in the status instead.
      responses:
        "200":
          description: The legs, oldest first.
          content:
            application/json:
              schema:
                type: object
                required: [legs]
                properties:
                  legs: {type: array, items: {$ref: "#/components/schemas/Leg"}}
        default: {$ref: "#/components/responses/Error"}
  /admin/legs/{leg}/settle:
    parameters:
      - {name: leg, in: path, required: true, schema: {type: string}}
    post:
      operationId: settleLeg
      tags: [admin]
      summary: End a leg in doubt with the fills that its venue confirms
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [fills]
              properties:
                fills: {type: array, items: {$ref: "#/components/schemas/Level"}, description: Empty if nothing traded.}
      responses:
        "204": {description: Settled.}
        default: {$ref: "#/components/responses/Error"}
  /admin/trades/{seq}/bust:
    parameters:
      - {name: seq, in: path, required: true, schema: {type: integer, format: int64}, description: The print's place on the tape.}
    post:
      operationId: bustTrade
      tags: [admin]
      summary: Bust one of today's dark trades
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [reason]
              properties:
                reason: {type: string, maxLength: 256, description: For the audit trail only.}
      responses:
        "204": {description: Busted. Both owners and the tape have the correction.}
        default: {$ref: "#/components/responses/Error"}
  /admin/audit:
    get:
      operationId: getAuditTrail
      tags: [admin]
      summary: What operators did and looked at on a day, oldest first
      parameters:
        - {name: day, in: query, schema: {type: string, format: date}, description: Today if it is not given.}
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of the trail.
          content: {application/json: {schema: {$ref: "#/components/schemas/Trail"}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
    cookie: {type: apiKey, in: cookie, name: nybx_session, description: In any partition but `main` it is named nybx_session_PARTITION.}
    password: {type: http, scheme: basic}

  parameters:
    id:
      name: id
      in: path
      required: true
      schema: {type: string}
      description: Any client order id that the order has had today, percent-encoded.
    client_order_id:
      name: client_order_id
      in: query
      schema: {type: string}
      description: Gives the id when the path has `-` in its place. Browsers and proxies rewrite paths that hold an id such as `..`.
    user: {name: user, in: path, required: true, schema: {type: string}}
    symbolInPath: {name: symbol, in: path, required: true, schema: {type: string}}
    symbol: {name: symbol, in: query, schema: {type: string}}
    status: {name: status, in: query, schema: {type: string, enum: [all, open, closed], default: all}}
    after: {name: after, in: query, schema: {type: integer, format: int64}, description: "Where to go on from, such as the last page's `next`."}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000}, description: "The most entries in a page: 10,000 unless given, or 100 for the latest prints."}

  requestBodies:
    Credentials:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [user, password]
            properties:
              user: {type: string}
              password: {type: string, format: password}

  responses:
    Error:
      description: A refusal. With any code but `outcome_unknown` and `internal`, the request has had no effect.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Session:
      description: The session. It has no `account` if nobody is signed in.
      content: {application/json: {schema: {$ref: "#/components/schemas/Session"}}}
    Order:
      description: The order as it now stands.
      content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}
    Orders:
      description: A page of orders.
      content: {application/json: {schema: {$ref: "#/components/schemas/Orders"}}}
    Market:
      description: The symbol's market.
      content: {application/json: {schema: {$ref: "#/components/schemas/Market"}}}
    Status:
      description: The node's status.
      content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
    Cancelled:
      description: How many orders are cancelled, or will be when their legs return.
      content:
        application/json:
          schema:
            type: object
            required: [cancelled]
            properties:
              cancelled: {type: integer}

  schemas:
    Price: {type: string, pattern: '^[+-]?[0-9]*\.?[0-9]*$', example: "20.05", description: Dollars.}
    Shares: {type: integer, format: int64, example: 50000}
    Time: {type: string, format: date-time}
    Cursor: {type: integer, format: int64, description: "A place in one's own reports or in the tape. Each counts from 1 with no gaps, across days."}
    Side: {type: string, enum: [buy, sell, short], description: "Any letter case is read, and `sell_short` too."}
    Peg: {type: string, enum: [mid, primary, market, none], description: "`midpoint` is read too."}
    Capacity: {type: string, enum: [agency, principal, riskless_principal]}
    Role: {type: string, enum: [trader, operator]}
    PluginRole: {type: string, enum: [displaybook, broker]}

    Error:
      type: object
      required: [code, reason]
      properties:
        code:
          type: string
          enum: [invalid, too_large, unauthorized, forbidden, not_found, method_not_allowed, throttled,
            unknown_symbol, unknown_order, duplicate_id, closed, too_late, already_pending, over_limit, unknown_cursor,
            other_partition, not_leader, store_away, stopping, busy, outcome_unknown, swap_failed, internal]
        field: {type: string, description: The field or parameter at fault.}
        reason: {type: string, description: For people.}
        send_to:
          type: array
          items: {type: string}
          description: With `not_leader` and `other_partition`, the base URLs to send the request to, as far as they are known.

    Token:
      type: object
      required: [token, expires]
      properties:
        token: {type: string}
        expires: {$ref: "#/components/schemas/Time"}
    Session:
      type: object
      required: [time, day]
      properties:
        time: {$ref: "#/components/schemas/Time"}
        day: {type: string, format: date, description: The trading day in New York.}
        hours:
          type: object
          description: Absent on a day with no trading.
          required: [entry, open, close]
          properties:
            entry: {$ref: "#/components/schemas/Time"}
            open: {$ref: "#/components/schemas/Time"}
            close: {$ref: "#/components/schemas/Time"}
        account: {$ref: "#/components/schemas/User"}
        expires: {$ref: "#/components/schemas/Time"}
        csrf_token: {type: string, description: In a web session only.}
        idle_seconds: {type: integer, description: In a web session only.}
    User:
      type: object
      required: [user, role]
      properties:
        user: {type: string}
        role: {$ref: "#/components/schemas/Role"}
        firm: {type: string}
        clearer: {type: string, description: The firm itself or its sponsor.}
        agency_only: {type: boolean}
        blocked: {type: boolean}
        limits:
          type: object
          required: [shares, dollars, open_orders, messages_per_second, collar_bps]
          properties:
            shares: {$ref: "#/components/schemas/Shares"}
            dollars: {$ref: "#/components/schemas/Price"}
            open_orders: {type: integer}
            messages_per_second: {type: integer}
            collar_bps: {type: integer}

    Entry:
      type: object
      required: [client_order_id, symbol, side, shares, price]
      properties:
        client_order_id: {type: string, maxLength: 64, description: Any text with no control characters that you have not used today.}
        symbol: {type: string}
        side: {$ref: "#/components/schemas/Side"}
        shares: {$ref: "#/components/schemas/Shares"}
        price: {$ref: "#/components/schemas/Price"}
        mtv: {type: integer, format: int64, description: The minimum triggering volume.}
        restricted: {type: boolean, description: Keeps away quotes from counting toward the MTV.}
        peg: {$ref: "#/components/schemas/Peg"}
        offset: {type: string, description: '"0.01" or "-0.01", added to the reference of a primary or market peg.'}
        expiry: {type: string, format: date-time, description: At the close if it is not given.}
        capacity: {$ref: "#/components/schemas/Capacity"}
        account: {type: string, maxLength: 64}
    Replacement:
      type: object
      description: Terms that are absent or null stay as they are. To take one off, give `mtv` 0, `peg` "none", `offset` "0" or `expiry` "".
      properties:
        client_order_id: {type: string, maxLength: 64, description: A new id for the order. It makes the replace safe to retry.}
        symbol: {type: string, description: It must be the order's.}
        side: {$ref: "#/components/schemas/Side"}
        shares: {type: integer, format: int64, description: "The new total, filled shares included."}
        price: {$ref: "#/components/schemas/Price"}
        mtv: {type: integer, format: int64}
        restricted: {type: boolean}
        peg: {$ref: "#/components/schemas/Peg"}
        offset: {type: string}
        expiry: {type: string}
    Order:
      type: object
      description: In the report of a rejection it has no `order_id`, and only such terms as are known.
      required: [user, client_order_id, shares, price, mtv, status, left, filled, venues]
      properties:
        order_id: {type: string, description: It counts only its owner's orders.}
        user: {type: string}
        client_order_id: {type: string, description: The id that it was entered or last replaced under.}
        symbol: {type: string}
        side: {$ref: "#/components/schemas/Side"}
        shares: {$ref: "#/components/schemas/Shares"}
        price: {$ref: "#/components/schemas/Price"}
        mtv: {type: integer, format: int64, description: "The current MTV, which falls with the shares left."}
        restricted: {type: boolean}
        peg: {$ref: "#/components/schemas/Peg"}
        offset: {$ref: "#/components/schemas/Price"}
        expiry: {$ref: "#/components/schemas/Time"}
        capacity: {type: string}
        account: {type: string}
        status: {type: string, enum: [new, partially_filled, pending_cancel, pending_replace, filled, cancelled, expired, rejected]}
        left: {type: integer, format: int64, description: The shares that can still trade.}
        filled: {type: integer, format: int64, description: Busted shares are left out.}
        busted: {$ref: "#/components/schemas/Shares"}
        average_price: {$ref: "#/components/schemas/Price"}
        working_price: {type: string, description: "Absent in a report, in a closed order, and in a peg that has no reference."}
        venues:
          type: array
          items:
            type: object
            required: [venue, shares, average_price]
            properties:
              venue: {type: string}
              shares: {$ref: "#/components/schemas/Shares"}
              average_price: {$ref: "#/components/schemas/Price"}
        created: {$ref: "#/components/schemas/Time"}
        updated: {$ref: "#/components/schemas/Time"}
    Orders:
      type: object
      required: [orders, cursor]
      properties:
        orders: {type: array, items: {$ref: "#/components/schemas/Order"}}
        next: {type: integer, format: int64, description: "If there may be more, the `after` of the next page."}
        cursor:
          type: integer
          format: int64
          description: The orders reflect the owner's reports at least this far. Stream after the first page's to keep them current.
    Report:
      type: object
      required: [seq, time, kind, order]
      properties:
        seq: {$ref: "#/components/schemas/Cursor"}
        time: {$ref: "#/components/schemas/Time"}
        kind: {type: string, enum: [accepted, rejected, replaced, cancelled, expired, pending_replace, pending_cancel, replace_rejected, cancel_rejected, fill, bust]}
        order: {$ref: "#/components/schemas/Order"}
        request_id: {type: string, description: The id of the replace or cancel that this answers.}
        previous_id: {type: string, description: The order's client id before a replace.}
        shares: {type: integer, format: int64, description: "What was filled, busted, cancelled or expired."}
        price: {$ref: "#/components/schemas/Price"}
        venue: {type: string, description: "NYBX for a dark trade, NYSE for the Display Book, or an away market."}
        trade: {type: integer, format: int64, description: A dark trade's place on the tape.}
        corrects: {type: integer, format: int64, description: "In a bust, the `seq` of the fill."}
        refusal:
          type: object
          description: Why a request was rejected, as in an Error.
          required: [code, reason]
          properties:
            code: {type: string}
            field: {type: string}
            reason: {type: string}
        reason: {type: string, description: "Why the order was cancelled unasked, or the trade busted."}
    Reports:
      type: object
      required: [reports, cursor]
      properties:
        reports: {type: array, items: {$ref: "#/components/schemas/Report"}}
        next: {type: integer, format: int64, description: "If there are more, the `after` of the next page."}
        cursor: {type: integer, format: int64, description: How far this page has read.}
    Fill:
      type: object
      required: [seq, time, kind, order_id, client_order_id, symbol, side, shares, price, venue]
      properties:
        seq: {type: integer, format: int64, description: That of its report.}
        time: {$ref: "#/components/schemas/Time"}
        kind: {type: string, enum: [fill, bust]}
        order_id: {type: string}
        client_order_id: {type: string}
        symbol: {type: string}
        side: {$ref: "#/components/schemas/Side"}
        shares: {$ref: "#/components/schemas/Shares"}
        price: {$ref: "#/components/schemas/Price"}
        venue: {type: string}
        account: {type: string}
        trade: {type: integer, format: int64, description: A dark trade's place on the tape.}
        corrects: {type: integer, format: int64, description: "In a bust, the `seq` of the fill."}
    Fills:
      type: object
      required: [fills, cursor]
      properties:
        fills: {type: array, items: {$ref: "#/components/schemas/Fill"}}
        next: {type: integer, format: int64, description: "If there may be more, the `after` of the next page."}
        cursor: {type: integer, format: int64, description: How far this page has read in one's reports.}
    Basket:
      type: object
      required: [rows, ignored_columns]
      properties:
        rows:
          type: array
          items:
            type: object
            required: [line]
            properties:
              line: {type: integer}
              order:
                description: A body for POST /orders, unless the row cannot be read. A row with no id is given a new one.
                allOf: [{$ref: "#/components/schemas/Entry"}]
              value: {$ref: "#/components/schemas/Price"}
              error: {$ref: "#/components/schemas/Error"}
        ignored_columns: {type: array, items: {type: string}, description: One may be a misspelt term.}

    Level:
      type: object
      description: An empty side of a quote has no shares.
      required: [price, shares]
      properties:
        price: {$ref: "#/components/schemas/Price"}
        shares: {$ref: "#/components/schemas/Shares"}
    Market:
      type: object
      required: [symbol, state, nbbo, display_book, bids, offers, away]
      properties:
        symbol: {type: string}
        state: {type: string, enum: [open, unopened, closed, halted, stale, paused, delisted]}
        nbbo:
          type: object
          properties:
            bid: {$ref: "#/components/schemas/Price"}
            offer: {$ref: "#/components/schemas/Price"}
        midpoint: {$ref: "#/components/schemas/Price"}
        display_book:
          type: object
          required: [bid, offer]
          properties:
            bid: {$ref: "#/components/schemas/Level"}
            offer: {$ref: "#/components/schemas/Level"}
        bids: {type: array, items: {$ref: "#/components/schemas/Level"}, description: "Displayed depth, best first."}
        offers: {type: array, items: {$ref: "#/components/schemas/Level"}}
        slow_bid: {type: boolean}
        slow_offer: {type: boolean}
        away:
          type: array
          items:
            type: object
            required: [venue, bid, offer]
            properties:
              venue: {type: string}
              bid: {$ref: "#/components/schemas/Level"}
              offer: {$ref: "#/components/schemas/Level"}
        consolidated_last_sale: {$ref: "#/components/schemas/Print"}
        display_book_last_sale: {type: string, description: No N.X print moves it.}
    Print:
      type: object
      required: [seq, time, symbol, market, shares, price]
      properties:
        seq: {$ref: "#/components/schemas/Cursor"}
        time: {$ref: "#/components/schemas/Time"}
        symbol: {type: string}
        market: {type: string, enum: ["N", "N.X"], description: "N for the Display Book, N.X for the Facility."}
        shares: {$ref: "#/components/schemas/Shares"}
        price: {$ref: "#/components/schemas/Price"}
        first: {type: string, enum: [buy, sell], description: "In an N.X print, the side that entered first."}
        busts: {type: integer, format: int64, description: "In a correction, the `seq` of the print that no longer stands."}
    Tape:
      type: object
      required: [prints, cursor, last_sales]
      properties:
        prints: {type: array, items: {$ref: "#/components/schemas/Print"}}
        next: {type: integer, format: int64, description: "If there may be more, the `after` of the next page."}
        cursor: {type: integer, format: int64, description: How far this page has read.}
        last_sales:
          type: array
          items:
            type: object
            required: [symbol]
            properties:
              symbol: {type: string}
              consolidated_last_sale: {$ref: "#/components/schemas/Print"}
              display_book_last_sale: {$ref: "#/components/schemas/Price"}
    Heartbeat:
      type: object
      description: It comes first, and then every two seconds.
      required: [time, day]
      properties:
        time: {$ref: "#/components/schemas/Time"}
        day: {type: string, format: date}
    Pegs:
      type: object
      required: [pegs]
      properties:
        pegs:
          type: array
          description: All of one's open pegs.
          items:
            type: object
            required: [order_id]
            properties:
              order_id: {type: string}
              working_price: {$ref: "#/components/schemas/Price"}

    Status:
      type: object
      required: [node, partition, leading, store, plugins, legs_in_doubt]
      properties:
        node: {type: string}
        partition: {type: string}
        leading: {type: boolean}
        leader: {type: string, description: The name of the node that holds the lease.}
        leader_url: {type: string}
        problem: {type: string, description: Why this node takes no orders just now.}
        store:
          type: object
          required: [answering, warnings]
          properties:
            answering: {type: boolean}
            embedded: {type: boolean, description: "The store is inside the process, and keeps nothing."}
            warnings: {type: array, items: {type: string}, description: Settings that could lose data.}
        plugins:
          type: array
          items:
            type: object
            required: [role, name, state, restarts, choices]
            properties:
              role: {$ref: "#/components/schemas/PluginRole"}
              name: {type: string}
              state: {type: string, enum: [running, draining, restarting, stopped]}
              pid: {type: integer}
              restarts: {type: integer}
              last_error: {type: string}
              choices: {type: array, items: {type: string}, description: What it may be swapped for.}
        legs_in_doubt: {type: integer}
    Leg:
      type: object
      required: [id, time, symbol, venue, side, shares, price, user, order_id, client_order_id]
      properties:
        id: {type: string}
        time: {$ref: "#/components/schemas/Time"}
        symbol: {type: string}
        venue: {type: string}
        side: {$ref: "#/components/schemas/Side"}
        shares: {$ref: "#/components/schemas/Shares"}
        price: {$ref: "#/components/schemas/Price"}
        user: {type: string}
        order_id: {type: string}
        client_order_id: {type: string}
    Trail:
      type: object
      required: [actions]
      properties:
        actions:
          type: array
          items:
            type: object
            required: [seq, time, operator, verb]
            properties:
              seq: {type: integer, format: int64, description: Its place in the day's event stream.}
              time: {$ref: "#/components/schemas/Time"}
              operator: {type: string}
              verb: {type: string, description: "Such as `halt`, `view_orders` or `bust_refused`."}
              target: {type: string}
              detail: {type: string}
        next: {type: integer, format: int64, description: "If there may be more, the `after` of the next page."}
