openapi: 3.0.3
info:
  title: Orders
  version: "1"
servers:
  - url: https://orders.example.com/v1
paths:
  /orders:
    get:
      operationId: listOrders
      summary: List the café's orders
      parameters:
        - name: status
          in: query
          schema: { type: string, enum: [open, paid] }
      responses:
        200:
          description: The orders.
          content:
            application/json:
              schema:
                type: array
                items: { $ref: "#/components/schemas/Order" }
    post:
      operationId: createOrder
      summary: Place an order
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Order" }
      responses:
        201: { description: The new order. }
  /orders/{id}:
    delete:
      operationId: cancelOrder
      parameters:
        - name: id
          in: path
          required: true
          schema: { type: integer, format: int64 }
      responses:
        204: { description: Cancelled. }
components:
  schemas:
    Order:
      type: object
      required: [id, item]
      properties:
        id: { type: integer, readOnly: true }
        item: { type: string }
        count: { type: integer, minimum: 1, default: 1 }
