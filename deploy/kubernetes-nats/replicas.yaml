apiVersion: apps/v1
kind: Deployment
metadata:
  name: aesp
spec:
  template:
    spec:
      containers:
        - name: aesp
          env:
            # The chart's Service. For a cluster that you have, name it here, with any AESP_NATS_* login.
            - { name: AESP_NATS, value: "nats://nats:4222" }
            # Half the broker's store, which must never fill.
            - { name: AESP_NATS_MAX_BYTES, value: 8G }
            - { name: AESP_DATA_DIR, value: /state }
            - { name: AESP_WRITE_TOKEN_FILE, value: /secrets/token }
            - { name: AESP_FOLD_MEMORY, value: 2G }
          # A replica that waits for the broker is NOT_SERVING, and a restart would not help it.
          startupProbe:
            $patch: replace
            httpGet: { path: /metrics, port: metrics }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            $patch: replace
            httpGet: { path: /metrics, port: metrics }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # Adds the changes in memory, twice during a fold, and the fold's own memory.
          resources:
            requests: { memory: 10Gi }
            limits: { memory: 10Gi }
          volumeMounts:
            - { name: state, mountPath: /state }
            - { name: write-token, mountPath: /secrets, readOnly: true }
      volumes:
        # The broker has the changes, so a new pod starts from the graph file and the stream.
        - name: state
          emptyDir: {}
        - name: write-token
          secret: { secretName: aesp-write-token }
