/** `details` and `results` are JSON that only the task's class reads. A task's items are its input, until it ends. */
export const TASK_TABLES = `CREATE TABLE tasks (
     serial INTEGER PRIMARY KEY AUTOINCREMENT,
     id TEXT NOT NULL UNIQUE,
     class TEXT NOT NULL,
     details TEXT NOT NULL,
     results TEXT
   ) STRICT;
   CREATE TABLE task_items (
     task TEXT NOT NULL REFERENCES tasks (id) ON DELETE CASCADE,
     item TEXT NOT NULL,
     count INTEGER NOT NULL,
     UNIQUE (task, item)
   ) STRICT;`;
