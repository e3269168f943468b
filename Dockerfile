FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build

# The embedded PostgreSQL is an optional dependency, and is left out: set DATABASE_URL.
FROM node:22-bookworm-slim
WORKDIR /app
ENV NODE_ENV=production HOST=0.0.0.0 PORT=4000
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --omit=optional --ignore-scripts && npm cache clean --force \
  && ln -s /app/dist/cli/main.js /usr/local/bin/inorder
COPY --from=build /app/dist dist
USER node
EXPOSE 4000
# Not /readyz, which queries the database and so would keep it from sleeping.
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/healthz`).then((r) => process.exit(r.ok ? 0 : 1))"]
CMD ["inorder", "serve"]
