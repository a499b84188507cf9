FROM python:3.12-slim AS build
WORKDIR /source
COPY requirements.txt .
RUN python -m venv /opt/holtera && /opt/holtera/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/holtera/bin/pip install --no-cache-dir --no-deps .

FROM python:3.12-slim
COPY --from=build /opt/holtera /opt/holtera
RUN useradd --uid 10001 --create-home holtera \
    && install -d -o holtera -g holtera -m 700 /data /backup
ENV PATH=/opt/holtera/bin:$PATH HOLTERA_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8000
CMD ["holtera", "serve", "--host", "0.0.0.0"]
