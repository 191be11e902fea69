apiVersion: apps/v1
kind: Deployment
metadata:
  name: decompound-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: decompound, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: decompound, app.kubernetes.io/component: worker}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # their DECOMPOUND_* variables could pass for settings
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: decompound, app.kubernetes.io/component: worker}
      containers:
        - name: decompound
          image: decompound
          ports:
            - {name: http, containerPort: 8080}
          env:
            - {name: DECOMPOUND_ROLE, value: worker}
            - {name: DECOMPOUND_MAX_MEMORY, value: 4GiB}
            - {name: DECOMPOUND_WORKERS, value: "2"}
            - name: DECOMPOUND_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: decompound, key: database-url}
          resources:
            requests: {cpu: "2", memory: 6Gi}
            limits: {cpu: "2", memory: 6Gi}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
