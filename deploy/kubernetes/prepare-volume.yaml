# Lets the nightly job write to the volume, since fsGroup is by default not applied to a ReadWriteMany one.
# Where root is not allowed, leave this out and give group 65532 the volume's top folder some other way.
apiVersion: batch/v1
kind: Job
metadata:
  name: aesp-prepare-volume
spec:
  backoffLimit: 2
  ttlSecondsAfterFinished: 600
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      containers:
        - name: prepare
          image: busybox:1.37
          command: [sh, -c, "chgrp 65532 /data && chmod g+rwxs /data"]
          resources:
            requests: { cpu: 10m, memory: 16Mi }
            limits: { memory: 16Mi }
          securityContext:
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL], add: [CHOWN, FOWNER, FSETID] }
            seccompProfile: { type: RuntimeDefault }
          volumeMounts:
            - { name: graph, mountPath: /data }
      volumes:
        - name: graph
          persistentVolumeClaim: { claimName: aesp-graph }
