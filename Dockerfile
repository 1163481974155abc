FROM node:24-slim AS build
WORKDIR /app
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/demo demo
RUN ln -s /app/dist/cli/launcher.cjs /usr/local/bin/fieldtrace && install -d -o node -g node /data
USER node
WORKDIR /data
VOLUME /data
EXPOSE 4000 1883
HEALTHCHECK --interval=10s --start-period=30s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:4000/ready').then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["fieldtrace"]
CMD ["serve", "--host", "0.0.0.0"]
