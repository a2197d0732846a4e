openapi: 3.1.0
info: { title: Orders, version: "1" }
paths:
  /orders/{number}:
    get:
      operationId: getOrder
      summary: One order, with its items and status.
      parameters: [{ $ref: "#/components/parameters/number" }]
      responses: { "200": { description: The order. } }
  /orders/{number}/hold:
    put:
      operationId: holdOrder
      summary: Keep an order from shipping until a person releases it.
      parameters: [{ $ref: "#/components/parameters/number" }]
      requestBody: { $ref: "#/components/requestBodies/reason" }
      responses: { "204": { description: The order is held. } }
  /orders/{number}/refunds:
    post:
      operationId: refundOrder
      summary: Pay an order back in full.
      parameters: [{ $ref: "#/components/parameters/number" }]
      requestBody: { $ref: "#/components/requestBodies/reason" }
      responses: { "201": { description: The refund. } }
components:
  parameters:
    number: { name: number, in: path, required: true, schema: { type: string } }
  requestBodies:
    reason:
      required: true
      content:
        application/json:
          schema: { type: object, required: [reason], properties: { reason: { type: string } } }
