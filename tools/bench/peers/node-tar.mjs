import { create, extract } from "tar";

const [action, file, folder] = process.argv.slice(2);
if (action === "extract") extract({ file, cwd: folder, sync: true });
else create({ file, gzip: true, sync: true }, [folder]);
