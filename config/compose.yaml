# The config that docker-compose.yml gives both nodes. Their addresses and state directory are flags there.
version: 1

redis:
  url: {env: NYBX_REDIS_URL}

symbols: [XYZ, ACME, BOLT, CRUX]
hours: any
market:
  play: moving

members:
  - firm: FIRM-A
  - firm: FIRM-B

users:
  - {name: trader1, firm: FIRM-A, password: {env: NYBX_PASSWORD}}
  - {name: trader2, firm: FIRM-B, password: {env: NYBX_PASSWORD}}
  - {name: operator, role: operator, password: {env: NYBX_PASSWORD}}
