# `aesp build` writes beside its target, syncs and renames, so replicas see the old graph or the new, whole.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: aesp-build
spec:
  schedule: "0 3 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 1
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            fsGroup: 65532
            # Otherwise every mount changes the owner of every file.
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile: { type: RuntimeDefault }
          containers:
            - name: build
              image: aesp
              args: [build, /data/input, --kinds, "user,item", --memory, 3G, --temp-dir, /tmp, -o, /data/graph.aesp]
              resources:
                requests: { cpu: "2", memory: 4Gi }
                limits: { memory: 4Gi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: graph, mountPath: /data }
                - { name: spill, mountPath: /tmp }
          volumes:
            - name: graph
              persistentVolumeClaim: { claimName: aesp-graph }
            - name: spill
              emptyDir: {}
