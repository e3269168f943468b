# Put a secret in .env first:  echo "INORDER_JWT_SECRET=$(openssl rand -hex 32)" >> .env
services:
  inorder:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    environment:
      DATABASE_URL: postgresql://inorder:${POSTGRES_PASSWORD:-inorder}@postgres/inorder
      REDIS_URL: redis://redis
      INORDER_JWT_SECRET: ${INORDER_JWT_SECRET:?set it to 32 or more random characters}
      INORDER_ORIGINS: ${INORDER_ORIGINS:-}
    ports:
      - 127.0.0.1:4000:4000
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:4000/healthz').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 10s
      start_period: 30s
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  # Neither of these publishes a port.
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: inorder
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-inorder}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=inorder]
      interval: 2s
      retries: 30

  redis:
    image: redis:8
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

volumes:
  postgres:
